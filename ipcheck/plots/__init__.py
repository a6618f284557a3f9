"""Pictures of value functions. Each function draws on an optional `ax` and returns it."""

from ipcheck.plots.layers import plot_layers
from ipcheck.plots.level_map import plot_map
from ipcheck.plots.staircase import plot_staircase

__all__ = ["plot_layers", "plot_map", "plot_staircase"]
