"""Independent answers. Nothing here shares code with the engine, and all arithmetic is exact."""
