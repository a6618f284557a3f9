"""Level sets, their connected components, and paths within them (Section 3 of the paper)."""

from ipcheck.levelsets.component import MCLevelSet
from ipcheck.levelsets.finder import LevelSetFinder, level_box
from ipcheck.levelsets.labels import label_components

__all__ = ["LevelSetFinder", "MCLevelSet", "label_components", "level_box"]
