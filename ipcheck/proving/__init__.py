"""Compares the engine's values with the oracle's, for both `verify` and `audit`."""
