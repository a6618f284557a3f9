"""The ways to find z. `route.py` says what the planner asks of each."""
