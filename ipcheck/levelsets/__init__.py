"""Section 3: level sets, their connected parts, and paths within them."""

from ipcheck.levelsets.component import MCLevelSet
from ipcheck.levelsets.finder import LevelSetFinder, level_box
from ipcheck.levelsets.labels import label_components

__all__ = ["LevelSetFinder", "MCLevelSet", "label_components", "level_box"]
