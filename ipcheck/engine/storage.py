"""Value functions as `.npz` files. docs/storage.md describes the format."""

import hashlib
import json
import operator
import zipfile
import zlib
from dataclasses import replace
from fractions import Fraction
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from ipcheck.engine.frontier.dominance import Index
from ipcheck.engine.frontier.frontier import Frontier, Trail
from ipcheck.engine.group.group_table import GroupBasis
from ipcheck.engine.knapsack import KnapsackForm
from ipcheck.engine.listings import Cells, Steps
from ipcheck.engine.methods import OLDER_NAMES, ROUTES, checked_method
from ipcheck.engine.parametric.curve import Curve
from ipcheck.engine.route import Limits
from ipcheck.engine.store import Store
from ipcheck.engine.table.grid import Grid, value_type
from ipcheck.engine.table.table import Table
from ipcheck.model.arguments import arguments
from ipcheck.model.box import Box
from ipcheck.model.exact import decimal_places, exact
from ipcheck.model.instance import CAVEATS, Instance
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit

VERSION = 6
_AT_LOWER, _BASIC, _AT_UPPER = 0, 1, 2

# What zipfile, NumPy and our own checks raise on a damaged archive.
_DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


def write(file: IO[bytes], store: Store) -> None:
    """Write the lowest format version that can hold the function, so that most releases open it."""
    inst, held = store.box.instance, store.unreduced
    arrays = {
        "version": np.array(_least_version(store)),
        "instance": _as_bytes(arguments(inst)),
        "k": np.array(store.k),
        **(held.members() if held else _box_members(store)),
    }
    # A release that does not know one of these members ignores it.
    for name in ("row_aliases", *CAVEATS):
        if known := getattr(inst, name):
            arrays[name] = _as_bytes(known)
    # No member holds objects, so none is pickled. Before NumPy 2.2, savez cannot be told so.
    members: dict[str, Any] = {"sha256": _digest(arrays), **arrays}
    np.savez(file, **members)


def _least_version(store: Store) -> int:
    """Version 1 has integer coefficients and decimal values, and 2 a dense matrix in 64 bits.

    Continuous variables and the route "branch" need 4. Pieces need 5, as does a box with fractional
    corners. The table or frontier of a packing model that minimises needs 6.
    """
    box, inst = store.box, store.box.instance
    if store.unreduced and inst.minimize:
        return 6
    if isinstance(store.listing, Curve) or box.has_fractions:
        return 5
    routes = store.listing.members()["routes"] if store.listing else np.zeros(1)
    if inst.is_mixed or store.asked_method == "branch" or routes.max() >= ROUTES.index("branch"):
        return 4
    if not inst.m or inst.no_dense_form or box.corners.dtype == object:
        return 3
    is_decimal = decimal_places(Fraction(1, inst.units.scale)) is not None
    return 1 if store.unreduced and box.is_integral and is_decimal else 2


def _as_bytes(content: object) -> Array:
    return np.frombuffer(json.dumps(content).encode(), np.uint8)


def _box_members(store: Store) -> dict[str, Array]:
    box, inst, groups = store.box, store.box.instance, store.planner.group_tables
    with store.planner.lock:
        tables = groups.packed.listed if groups else []
        bases = [table.basis for table in tables if table.cut_rhs is None]
    statuses = np.full((len(bases), inst.n + inst.m), _AT_LOWER, np.uint8)
    for row, (basic, at_upper) in zip(statuses, bases, strict=True):
        row[list(basic)], row[list(at_upper)] = _BASIC, _AT_UPPER
    extent = [
        box.rows,
        *([k if k.denominator == 1 else str(k) for k in corner] for corner in (box.low, box.high)),
    ]
    method = OLDER_NAMES.get(store.asked_method, store.asked_method)
    return {
        "box": _as_bytes(extent) if box.corners.dtype == object else np.array(extent, np.int64),
        "unbounded": np.array(box.is_open),
        "method": np.frombuffer(method.encode(), np.uint8),
        "bases": statuses,
        **({} if box.loosest is None else {"loosest": _as_bytes(str(box.loosest))}),
        **((store.listing or store.listed()).members() if store.is_listed else {}),
    }


def read(file: IO[bytes], name: str, limits: Limits, *, is_pickle: bool = False) -> Store:
    """Errors call the file by `name`. A pickle is in memory already, so it may have any size."""
    memory = limits.memory
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            version = int(archive["version"])
            if version > VERSION:
                raise LimitError(
                    f"it has format version {version}, but this release reads up to version "
                    f"{VERSION}; upgrade ipcheck"
                )
            size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            if not is_pickle:
                memory.require(size, "it", "build it again with a smaller b")
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
        # ipcheck 0.1.0 under NumPy 2.0 and 2.1 stored this option, outside the checksum.
        if np.array_equal(arrays.get("allow_pickle", True), False):
            del arrays["allow_pickle"]
        if not np.array_equal(arrays.pop("sha256"), _digest(arrays)):
            raise ValueError("its checksum does not match, so it was altered")
        inst, k = Instance(**json.loads(arrays["instance"].tobytes())), int(arrays["k"])
        _expect(0 <= k <= inst.n, "k")
        if "row_aliases" in arrays:
            aliases = json.loads(arrays["row_aliases"].tobytes())
            _expect(len(aliases) == inst.m, "list of aliases")
            vars(inst)["row_aliases"] = tuple(map(dict, aliases))
        if "changed_numbers" in arrays:
            changed = json.loads(arrays["changed_numbers"].tobytes())
            vars(inst)["changed_numbers"] = tuple(map(str, changed))
        if "no_objective" in arrays:
            vars(inst)["no_objective"] = str(json.loads(arrays["no_objective"].tobytes()))
        if "box" in arrays:
            return _box_store(arrays, inst, k, limits)
        _expect(not inst.not_packing and inst.fits_64_bits, "content")
        restore = _table if "table" in arrays else _frontier
        values = restore(arrays, KnapsackForm.of(inst, range(k), inst.rhs), memory)
        return Store.holding(Box.of(inst), k, values, limits)
    except LimitError as error:
        raise LimitError(f"{name}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged, or is not a value function saved by ipcheck ({error}); "
            "build it again"
        ) from None


def _expect(condition: object, member: str) -> None:
    """Reject a file whose `member` is inconsistent, since kernels do not check their indices."""
    if not condition:
        raise ValueError(f"its {member} does not match its instance")


def _digest(arrays: dict[str, Array]) -> Array:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {list(array.shape)}\n".encode())
        chunks = np.nditer(
            array, ["external_loop", "buffered", "zerosize_ok"], order="C", buffersize=2**20
        )
        for chunk in chunks:
            digest.update(np.asarray(chunk).tobytes())
    return np.frombuffer(digest.digest(), np.uint8)


def _table(arrays: dict[str, Array], knapsack: KnapsackForm, memory: MemoryLimit) -> Table:
    grid, z = Grid(knapsack.b), arrays["table"]
    _expect(list(z.shape) == (knapsack.b + 1).tolist(), "table")
    flat = np.ascontiguousarray(z.transpose(grid.axes), value_type(int(z.max()))).ravel()
    return Table(knapsack, grid, flat, memory)


def _frontier(arrays: dict[str, Array], knapsack: KnapsackForm, memory: MemoryLimit) -> Frontier:
    members = ("points", "values", "nodes", *Trail._fields)
    points, values, nodes, *steps = (np.ascontiguousarray(arrays[m], np.int64) for m in members)
    trail = Trail(*steps)
    size = len(trail.parents)
    _expect(points.shape == (len(values), len(knapsack.b)) and not points[0].any(), "frontier")
    _expect(((points >= 0) & (points <= knapsack.b)).all(), "frontier")
    _expect(values.shape == nodes.shape and (np.diff(values, prepend=0) >= 0).all(), "frontier")
    _expect(all(step.shape == (size,) for step in trail), "trail")
    _expect(nodes.min() >= 0 and nodes.max() < size and trail.parents.min() >= 0, "trail")
    _expect((trail.parents[1:] < np.arange(1, size)).all(), "trail")
    _expect(trail.columns.min() >= 0 and trail.columns.max() < len(knapsack.profits), "trail")
    return Frontier(knapsack, Index.of(points, values), nodes, trail, memory)


def _box_store(arrays: dict[str, Array], inst: Instance, k: int, limits: Limits) -> Store:
    extent = arrays["box"]
    rows, *corners = json.loads(extent.tobytes()) if extent.ndim == 1 else extent.tolist()
    low, high = (tuple(exact(k, "an end") for k in corner) for corner in corners)
    box = Box(inst, as_point(rows), low, high, bool(arrays["unbounded"]))
    if "loosest" in arrays:
        box = replace(box, loosest=exact(json.loads(arrays["loosest"].tobytes()), "an end"))
    _expect(len(set(rows) & set(range(inst.m))) == len(rows) >= min(inst.m, 1), "box")
    _expect(all(map(operator.le, low, high)) and (inst.is_mixed or not box.has_fractions), "box")
    store = Store(box, checked_method(arrays["method"].tobytes().decode()), limits, k)
    for statuses in arrays["bases"]:
        basic, at_upper = (as_point(np.flatnonzero(statuses == p)) for p in (_BASIC, _AT_UPPER))
        _expect(statuses.shape == (inst.n + inst.m,) and len(basic) == inst.m, "basis")
        if groups := store.planner.group_tables:
            groups.add_basis(GroupBasis(basic, at_upper))
    store.listing = _listing(arrays, box)
    return store


def _listing(arrays: dict[str, Array], box: Box) -> Cells | Steps | Curve | None:
    if "routes" not in arrays:
        return None
    routes = arrays["routes"].astype(np.uint8)
    _expect(routes.max() < len(ROUTES), "route")
    if "pieces" in arrays:
        _expect(box.instance.is_mixed and len(box.rows) == 1, "box")
        return Curve.from_members(box, arrays["pieces"], routes)
    _expect(box.fits_64_bits, "box")
    if "table" in arrays:
        _expect(arrays["table"].shape == routes.shape == box.shape, "table")
        return Cells(box, np.asarray(arrays["table"], np.int64), routes)
    points, values = (np.ascontiguousarray(arrays[name], np.int64) for name in ("points", "values"))
    _expect(points.shape == (len(values), len(box.rows)), "list of steps")
    _expect(box.holds(points).all(), "list of steps")
    _expect(values.ndim == 1 and (values[:-1] <= values[1:]).all(), "list of steps")
    x = arrays.get("solutions")
    _expect(x is None or x.shape == (len(values), box.instance.n), "list of solutions")
    return Steps(box, points, values, ROUTES[int(routes)], x)
