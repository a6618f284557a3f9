"""A run in batches: making them, sharing them out, and resuming."""
