"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

import math
from fractions import Fraction

import numpy as np

from ipcheck.analysis import needed_columns, relaxation
from ipcheck.analysis.sensitivity import findings
from ipcheck.analysis.sensitivity.step_tracer import StepTracer
from ipcheck.analysis.sensitivity.traced_row import TracedRow
from ipcheck.engine.parametric import table
from ipcheck.engine.parametric.tracer import Tracer
from ipcheck.model.status import INFEASIBLE
from tests.planting import wrapped

SLOPES = "slope_down", "slope_up"


def with_a_tolerance(real, value, threshold):
    return real(value, threshold + Fraction(1, 10**9))


def slope_in_engine_units(real, inst, name, figure):
    return figure if name in SLOPES else real(inst, name, figure)


def slopes_swapped(real, row, goal):
    figures = real(row, goal)
    return figures | {a: figures.get(b) for a, b in (SLOPES, SLOPES[::-1])}


def slopes_per_step(real, row, goal):
    figures, scale = real(row, goal), row.base.instance.scales[0]
    return figures | {name: figures[name] / Fraction(scale) for name in SLOPES if name in figures}


def slopes_in_engine_sign(real, pieces, units):
    return (piece._replace(slope=units.sign * piece.slope) for piece in real(pieces, units))


def level_too_high(real, tracer, z, beta, side):
    return real(tracer, z if z == INFEASIBLE else z + 1, beta, side)


def goal_rounded_down(real, inst, target):
    goal = real(inst, target)
    if goal is None or not inst.has_integral_values:
        return goal
    return math.floor(inst.units.computed(Fraction(str(target))))


def neighbour_skipped(real, tracer, beta, side):
    """As if β were on the lattice, at its floor."""
    return real(tracer, Fraction(math.floor(beta * tracer._scale), tracer._scale), side)


def prices_per_step(real, inst, betas):
    scales = np.array(inst.scales, np.float64)
    return (lp._replace(prices=lp.prices / scales) for lp in real(inst, betas))


def ties_needed(real, inst, **options):
    columns = real(inst, **options)
    return columns.assign(needed=columns.needed | (columns.case == "ii"))


MIXED_FAULTS = {
    "a piece is settled with a tolerance": wrapped(Tracer, "_beats", with_a_tolerance),
    "a slope has the engine's sign": wrapped(findings, "_in_user_units", slope_in_engine_units),
    "the slopes change sides": wrapped(TracedRow, "figures", slopes_swapped),
    "a slope is per step": wrapped(TracedRow, "figures", slopes_per_step),
}
FAULTS = {
    "pieces slope the wrong way": wrapped(table, "piece_records", slopes_in_engine_sign),
    "a tenth too tight": lambda patch: patch.setattr(findings, "_LOOSER_BY", Fraction(1, 20)),
    "an improvement is off by one": wrapped(StepTracer, "improves_from", level_too_high),
    "a target is rounded down": wrapped(findings, "goal_of", goal_rounded_down),
    "a neighbour is skipped": wrapped(StepTracer, "_next_integer", neighbour_skipped),
    "a price ignores decimals": wrapped(relaxation, "relaxations", prices_per_step),
    "a tie is needed": wrapped(needed_columns, "classify_columns", ties_needed),
}
# The batch that finds each of these, which is tried first to save time.
LATE = {
    "a neighbour is skipped": 4,
    "an improvement is off by one": 6,
    "a tie is needed": 22,
}
