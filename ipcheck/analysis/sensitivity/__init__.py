"""What each row is worth: how the optimal value responds when one right-hand side moves."""

from ipcheck.analysis.sensitivity.frame import sensitivity

__all__ = ["sensitivity"]
