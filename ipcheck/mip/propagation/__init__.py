"""Domain propagation and conflict analysis, in exact integers."""
