"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

from ipcheck.engine import storage, value_function
from ipcheck.engine.group import kernels, period, round_robin
from ipcheck.engine.reduction import Reduction, Tabulation
from ipcheck.engine.route import Question
from ipcheck.model import objective, queries, validation
from ipcheck.model.box import Box
from ipcheck.model.units import Units
from tests.planting import edited

FAULTS = {
    "a >= query is rounded down": edited(queries, "_rounded", "(landed < entries)", "0"),
    "so is an exact one": edited(Box, "rounded", "math.ceil", "math.floor"),
    "rows vary out of order": edited(
        Box, "with_other_rows", "[:, self.rows]", "[:, sorted(self.rows)]"
    ),
    "the constant's sign": edited(objective, "_whole", "scaled[-1],", "sign * scaled[-1],"),
    "a bound is rounded outwards": edited(validation, "_bound", "math.ceil", "math.floor"),
    "a level's constant": edited(Units, "computed", "- self.offset", "+ self.offset"),
    "a gap in an equality": edited(value_function, "_with_gaps", "INFEASIBLE", "values[position]"),
    "a stale table": edited(Tabulation, "covers", "(self.reduction.low <= ends).all()", "True"),
    "a row that binds is dropped": edited(
        Reduction, "__init__", "least, most, is", "least + 1, most, is"
    ),
    "a careless cache": edited(Question, "next_key", "next_beta", "next_beta[:1]"),
    "one lap": edited(round_robin, "_add_moves", "laps < 2", "laps < 1"),
    "losses without a cap": edited(round_robin, "_add_moves", "offer[0] < LOSS_CAP", "True"),
    "the search stops one short": edited(kernels, "search", "[0][0] > best", "[0][0] > best + 1"),
    "a saved trace is exact": edited(storage, "_listing", "ROUTES[int(routes)]", "'table'"),
    "a period starts late": edited(period, "_from_group_table", "+ 1", "+ 2"),
    "a cost's period": edited(period, "period_of", "units.sign * rate", "rate"),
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
