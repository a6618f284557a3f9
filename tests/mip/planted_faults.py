"""Faults that the default run of `verify` must find. tests/campaign/test_usage.py plants them."""

from dataclasses import replace

import numpy as np

from ipcheck.mip import driver, implications
from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.separators import mir
from ipcheck.mip.tree import Tree
from tests.planting import wrapped


def cut_with_every_variable_integer(mir_cut, sub, base):
    is_integer, sub.is_integer = sub.is_integer, np.ones_like(sub.is_integer)
    cut = mir_cut(sub, base)
    sub.is_integer = is_integer
    return cut


def cut_one_too_deep(mir_cut, sub, base):
    cut = mir_cut(sub, base)
    return cut and cut._replace(rhs=cut.rhs + 1)


def form_with_every_variable_integer(of, *given):
    form = of(*given)
    return replace(form, is_integer=np.ones_like(form.is_integer))


def search_only_if_highs_fails(check_highs, self):
    if not self.result().highs_stands:
        check_highs(self)


MIXED_FAULTS = {
    "a cut takes a continuous variable for an integer": wrapped(
        mir, "mir_cut", cut_with_every_variable_integer
    ),
}
FAULTS = {
    "presolve is believed": wrapped(driver._Driver, "check_highs", search_only_if_highs_fails),
    "a cut is one too deep": wrapped(mir, "mir_cut", cut_one_too_deep),
    "a bound is implied too soon": wrapped(
        implications,
        "_implied_bound",
        lambda bound, best, slack, *rest: bound(best, slack // 2, *rest),
    ),
    "a branch is forgotten": wrapped(
        Tree,
        "_free_of_implied_literals",
        lambda free, *given: free(*given)._replace(positions=np.zeros(0, int)),
    ),
    "a continuous variable is integer": wrapped(
        CanonicalForm, "of", form_with_every_variable_integer
    ),
}
