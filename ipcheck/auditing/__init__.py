"""Somebody else's value function, compared with the proved one."""
