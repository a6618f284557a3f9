"""Compares the engine's values with the oracle's, for `verify`, `audit` and `prove`."""
