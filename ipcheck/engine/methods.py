"""The names of the routes, which are also what `method=` and --method take."""

from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

from ipcheck.support.errors import InputError

RouteName: TypeAlias = Literal["table", "frontier", "group", "solver", "branch"]
ROUTES: tuple[RouteName, ...] = get_args(RouteName)
"""Saved files hold indices into this, so a new route goes at the end."""
Method: TypeAlias = Literal["auto"] | RouteName
METHODS: tuple[Method, ...] = ("auto", *ROUTES)
OLDER_NAMES = {"table": "dense", "frontier": "sparse"}
"""Synonyms that `method=` accepts. `ValueFunction.method` and saved files use them."""


def least_trusted(routes: Iterable[RouteName]) -> RouteName:
    """The route to report for a combined result: "solver" if present, else the last in ROUTES."""
    return max(routes, key=lambda route: (route == "solver", ROUTES.index(route)))


def checked_method(given: object) -> Method:
    for method in METHODS:
        if given in (method, OLDER_NAMES.get(method, method)):
            return method
    raise InputError(f"the method is {given!r}, but must be one of {', '.join(METHODS)}")
