"""Somebody else's answer or value function, compared with the proved one."""
