"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

from ipcheck.analysis import needed_columns, relaxation
from ipcheck.analysis.sensitivity import findings
from ipcheck.analysis.sensitivity.moving_row import MovingRow
from ipcheck.analysis.sensitivity.stepped_row import SteppedRow
from ipcheck.analysis.sensitivity.traced_row import TracedRow
from ipcheck.engine.parametric import table
from ipcheck.engine.parametric.tracer import Tracer
from tests.planting import edited

MIXED_FAULTS = {
    "a piece is settled with a tolerance": edited(
        Tracer,
        "_ask_between",
        "answer.value <= threshold",
        "answer.value <= threshold + Fraction(1, 10**9)",
    ),
    "a slope has the engine's sign": edited(
        findings, "_in_user_units", '"slope_down", "slope_up", ', ""
    ),
    "the slopes change sides": edited(
        TracedRow, "figures", "= piece.line.slope", "= self._beside(self._rhs, -side).line.slope"
    ),
    "a slope is per step": edited(
        TracedRow,
        "figures",
        "= piece.line.slope",
        "= piece.line.slope / self.base.instance.scales[0]",
    ),
}
FAULTS = {
    "pieces slope the wrong way": edited(table, "shown_pieces", "units.sign * slope", "slope"),
    "a tenth too tight": edited(findings, "_looser_gain", "Fraction(rhs, 10)", "Fraction(rhs, 20)"),
    "an improvement is off by one": edited(SteppedRow, "figures", "z + 1", "z + 2"),
    "a target is rounded down": edited(findings, "goal_of", "math.ceil", "math.floor"),
    "a neighbour is skipped": edited(MovingRow, "next_to_base", "is_floored and", "False and"),
    "a price ignores decimals": edited(
        relaxation, "relaxations", " * np.array(inst.scales, np.float64)", ""
    ),
    "a tie is needed": edited(
        needed_columns, "classify_columns", "k, before < gain", "k, before <= gain"
    ),
}
# The batch that finds each of these, which is tried first to save time.
LATE = {
    "a neighbour is skipped": 4,
    "an improvement is off by one": 6,
    "a tie is needed": 22,
}
