"""Build, query and verify the value function of an integer program."""
