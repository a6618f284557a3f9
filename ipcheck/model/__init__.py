"""The problem itself: an `Instance`, its validation, and its exact numbers."""

from collections.abc import Callable
from typing import Any

read_pulp_problem: Callable[[Any, bool | None, bool], Any]
"""What `Instance.from_pulp` calls. The package sets it, so that no model code imports a format."""
