"""Section 3: level sets, their connected parts, and paths within them."""

from ipcheck.levelsets.component import MCLevelSet
from ipcheck.levelsets.labels import label_components
from ipcheck.levelsets.landscape import Landscape, level_box

__all__ = ["Landscape", "MCLevelSet", "label_components", "level_box"]
