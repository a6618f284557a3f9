"""The route that stores every cell, filled by dynamic programming."""
