"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

from ipcheck.engine.mip_route import BranchRoute
from ipcheck.mip import aggregation as combination
from ipcheck.mip.canonical import Problem
from ipcheck.mip.separators import mir as rounding
from ipcheck.mip.tree import Search
from tests.planting import edited

MIXED_FAULTS = {
    "a cut takes a continuous variable for an integer": edited(
        rounding, "rounding_cut", "sub.is_integer[columns]", "np.ones(len(columns), bool)"
    ),
}
FAULTS = {
    "presolve is believed": edited(BranchRoute, "_work_on", "attempt.search_within(hope", "(hope"),
    "a cut is one too deep": edited(
        rounding, "rounding_cut", "f * upper_side)", "f * upper_side + 1)"
    ),
    "a bound is implied too soon": edited(
        combination, "_outwards", "floor(room) //", "floor(room / 2) //"
    ),
    "a branch is forgotten": edited(Search, "_climb", "fact.mask & bit and not", "False and not"),
    "a continuous variable is whole": edited(
        Problem, "of", "np.array(inst.integer)", "np.ones(n, bool)"
    ),
}
