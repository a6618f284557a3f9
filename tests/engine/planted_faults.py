"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

import math
from dataclasses import replace

import numpy as np

from ipcheck.engine import reduction, storage, value_function
from ipcheck.engine.group import kernels, period, round_robin
from ipcheck.engine.listings import Steps
from ipcheck.engine.reduction import Tabulation
from ipcheck.engine.route import Question
from ipcheck.model import objective, queries, validation
from ipcheck.model.box import Box
from ipcheck.model.units import Units
from tests.planting import edited, wrapped


def without_covering_rows(box):
    other = replace(box)
    vars(other)["relations"] = tuple(relation.replace(">", "<") for relation in box.relations)
    return other


def floats_are_rounded_down(rounded, rows, box):
    other = without_covering_rows(box)
    vars(other)["rounded"] = box.rounded  # exact numbers stay right
    return rounded(rows, other)


def constant_keeps_its_sign(integral, *given):
    costs, units = integral(*given)
    return costs, replace(units, offset=units.sign * units.offset)


def lower_bound_is_floored(bound, entry, infinite, *rest):
    return None if bound(entry, infinite, *rest) is None else bound(entry, math.inf, *rest)


def steps_come_from_a_table(listing, *given):
    found = listing(*given)
    return replace(found, route="table") if isinstance(found, Steps) else found


def period_starts_late(from_group_table, table):
    losses, start = from_group_table(table)
    return losses, start + (start > 0)


def change_has_the_engines_sign(period_of, inst, memory):
    found = period_of(inst, memory)
    return found._replace(change=inst.units.sign * found.change)


FAULTS = {
    "a >= query is rounded down": wrapped(queries, "_rounded", floats_are_rounded_down),
    "so is an exact one": wrapped(
        Box, "rounded", lambda real, box, *rest: real(without_covering_rows(box), *rest)
    ),
    "rows vary out of order": wrapped(
        Box,
        "full_rhs",
        lambda real, box, *rest: real(replace(box, rows=tuple(sorted(box.rows))), *rest),
    ),
    "the constant's sign": wrapped(objective, "_integral", constant_keeps_its_sign),
    "a bound is rounded outwards": wrapped(validation, "_bound", lower_bound_is_floored),
    "a level's constant": wrapped(
        Units, "computed", lambda real, units, value: real(units, value) + 2 * units.offset
    ),
    "a gap in an equality": wrapped(value_function, "_with_gaps", lambda _, values, __: values),
    "a stale table": wrapped(
        Tabulation,
        "covers",
        lambda real, table, corners: real(table, np.maximum(corners, table.reduction.low)),
    ),
    "a row that binds is dropped": wrapped(
        reduction,
        "_irredundant_rows",
        lambda real, columns, widths, min_slack, *rest: real(columns, widths, min_slack + 1, *rest),
    ),
    "a careless cache": wrapped(Question, "next_key", lambda real, question: real(question)[:1]),
    "a saved trace is exact": wrapped(storage, "_listing", steps_come_from_a_table),
    "a period starts late": wrapped(period, "_from_group_table", period_starts_late),
    "a cost's period": wrapped(period, "period_of", change_has_the_engines_sign),
    # These lie inside the loops of compiled kernels, which only their source text can reach.
    "one lap": edited(round_robin, "_add_moves", "laps < 2", "laps < 1"),
    "losses without a cap": edited(round_robin, "_add_moves", "candidate[0] < LOSS_CAP", "True"),
    "the search stops one short": edited(kernels, "search", "[0][0] > best", "[0][0] > best + 1"),
}
# The batch that finds each of these, which is tried first to save time.
LATE = {
    "a >= query is rounded down": 2,
    "the search stops one short": 2,
    "a level's constant": 3,
    "a stale table": 3,
    "the constant's sign": 4,
    "losses without a cap": 20,
}
