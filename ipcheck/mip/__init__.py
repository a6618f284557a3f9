"""Branch and cut in exact arithmetic, with HiGHS's LP as its adviser.

Everything here maximises, and every row is weights·x ≥ limit or an equality. `attempt.py` is the
way in, and docs/proofs.md describes the method. Floats only choose what to try: each row, bound and
closed node is worked out in exact numbers, and recorded as a step of the proof.
"""

from ipcheck.mip.highs.thread import in_highs_thread

__all__ = ["in_highs_thread"]
