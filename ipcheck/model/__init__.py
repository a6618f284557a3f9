"""The problem itself: an `Instance`, its validation, and its exact numbers."""
