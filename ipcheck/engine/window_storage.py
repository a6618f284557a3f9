"""The members that version 2 of the `.npz` format adds. docs/storage.md describes them."""

import numpy as np

from ipcheck.engine.answers import ROUTES
from ipcheck.engine.listings import Cells, Steps
from ipcheck.engine.on_demand import Effort, OnDemand
from ipcheck.engine.routes.group.group_table import GroupBasis
from ipcheck.engine.routing import first_columns, require_method
from ipcheck.engine.window import Window
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array, as_point

_AT_LOWER, _BASIC, _AT_UPPER = 0, 1, 2


def expect(condition: object, member: str) -> None:
    """Kernels do not check their indices, so nothing reaches them that could lead astray."""
    if not condition:
        raise ValueError(f"its {member} does not match its instance")


def window_members(window: Window) -> dict[str, Array]:
    box, inst = window.box, window.box.instance
    with window.on_demand.lock:
        tables = list(window.on_demand.groups.packed.listed)
    bases = [table.basis for table in tables if table.least is None]
    places = np.full((len(bases), inst.n + inst.m), _AT_LOWER, np.uint8)
    for row, (basic, at_upper) in zip(places, bases, strict=True):
        row[list(basic)], row[list(at_upper)] = _BASIC, _AT_UPPER
    members = {
        "box": np.array([box.rows, box.low, box.high], np.int64),
        "unbounded": np.array(box.is_open),
        "method": np.frombuffer(window.on_demand.method.encode(), np.uint8),
        "bases": places,
    }
    listing = window.listed() if window.reduced else window.listing
    if isinstance(listing, Cells):
        members |= {"table": listing.values, "routes": listing.routes}
    elif listing:
        route = np.array(ROUTES.index(listing.route), np.uint8)
        members |= {"points": listing.points, "values": listing.values, "routes": route}
        if listing.x is not None:
            members["solutions"] = listing.x
    return members


def window_from(arrays: dict[str, Array], inst: Instance, k: int, effort: Effort) -> Window:
    rows, low, high = map(as_point, arrays["box"])
    box = Box(inst, rows, low, high, bool(arrays["unbounded"]))
    expect(len(set(rows) & set(range(inst.m))) == len(rows) > 0 and min(box.shape) > 0, "box")
    method = arrays["method"].tobytes().decode()
    require_method(method)
    on_demand = OnDemand(first_columns(inst, k), method, effort)
    for places in arrays["bases"]:
        basic, at_upper = (as_point(np.flatnonzero(places == p)) for p in (_BASIC, _AT_UPPER))
        expect(places.shape == (inst.n + inst.m,) and len(basic) == inst.m, "basis")
        on_demand.groups.restore(GroupBasis(basic, at_upper))
    return Window(box, on_demand, listing=_listing(arrays, box))


def _listing(arrays: dict[str, Array], box: Box) -> Cells | Steps | None:
    if "routes" not in arrays:
        return None
    routes = arrays["routes"].astype(np.uint8)
    expect(routes.max() < len(ROUTES), "route")
    if "table" in arrays:
        expect(arrays["table"].shape == routes.shape == box.shape, "table")
        return Cells(box, np.asarray(arrays["table"], np.int64), routes)
    points, values = (np.ascontiguousarray(arrays[name], np.int64) for name in ("points", "values"))
    expect(
        points.shape == (len(values), len(box.rows)) and box.holds(points).all(), "list of steps"
    )
    expect(values.ndim == 1 and (values[:-1] <= values[1:]).all(), "list of steps")
    x = arrays.get("solutions")
    expect(x is None or x.shape == (len(values), box.instance.n), "list of solutions")
    return Steps(box, points, values, ROUTES[int(routes)], x)
