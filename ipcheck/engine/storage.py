"""Value functions as `.npz` files. docs/storage.md describes the format."""

import hashlib
import json
import zipfile
import zlib
from fractions import Fraction
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from ipcheck.engine.on_demand import Effort
from ipcheck.engine.program import Program
from ipcheck.engine.routes.frontier.dominance import Index
from ipcheck.engine.routes.frontier.frontier import Frontier, Trail
from ipcheck.engine.routes.table.grid import Grid, value_type
from ipcheck.engine.routes.table.table import Table
from ipcheck.engine.store import ProgramStore, Store
from ipcheck.engine.window import Window
from ipcheck.engine.window_storage import expect, window_from, window_members
from ipcheck.model.box import Box
from ipcheck.model.exact import decimal_places
from ipcheck.model.instance import Instance, arguments
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit

VERSION = 2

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


def write(file: IO[bytes], box: Box, k: int, store: Store) -> None:
    """As version 1 wherever that can hold the function, so that every release opens it."""
    inst = box.instance
    is_version_1 = isinstance(store, ProgramStore) and _fits_version_1(inst)
    arrays = {
        "version": np.array(1 if is_version_1 else 2),
        "instance": np.frombuffer(json.dumps(arguments(inst)).encode(), np.uint8),
        "k": np.array(k),
    }
    if isinstance(store, Window):
        arrays |= window_members(store)
    elif isinstance(store, Frontier):
        arrays |= {"points": store.index.points, "values": store.index.values}
        arrays |= {"nodes": store.nodes, **store.trail._asdict()}
    else:
        arrays["table"] = store.table()
    # No member holds objects, so none is pickled. Before NumPy 2.2, savez cannot be told so.
    members: dict[str, Any] = {"sha256": _digest(arrays), **arrays}
    np.savez(file, **members)


def _fits_version_1(inst: Instance) -> bool:
    """Version 1 has whole weights, and values that are decimals."""
    return max(inst.scales) == 1 and decimal_places(Fraction(1, inst.units.scale)) is not None


def read(
    file: IO[bytes], name: str, effort: Effort, *, is_pickle: bool = False
) -> tuple[Box, int, Store]:
    """Errors call the file by `name`. A pickle is in memory already, so it may have any size."""
    memory = effort.memory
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
        expect(0 <= k <= inst.n, "k")
        if "box" in arrays:
            window = window_from(arrays, inst, k, effort)
            return window.box, k, window
        expect(not inst.not_packing, "content")
        restore = _table if "table" in arrays else _frontier
        return Box.of(inst), k, restore(arrays, Program.of(inst, range(k), inst.rhs), memory)
    except LimitError as error:
        raise LimitError(f"{name}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged, or is not a value function saved by ipcheck ({error}); "
            "build it again"
        ) from None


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


def _table(arrays: dict[str, Array], program: Program, memory: MemoryLimit) -> Table:
    grid, z = Grid(program.b), arrays["table"]
    expect(list(z.shape) == (program.b + 1).tolist(), "table")
    flat = np.ascontiguousarray(z.transpose(grid.axes), value_type(int(z.max()))).ravel()
    return Table(program, grid, flat, memory)


def _frontier(arrays: dict[str, Array], program: Program, memory: MemoryLimit) -> Frontier:
    members = ("points", "values", "nodes", *Trail._fields)
    points, values, nodes, *steps = (np.ascontiguousarray(arrays[m], np.int64) for m in members)
    trail = Trail(*steps)
    size = len(trail.parents)
    expect(points.shape == (len(values), len(program.b)) and not points[0].any(), "frontier")
    expect(((points >= 0) & (points <= program.b)).all(), "frontier")
    expect(values.shape == nodes.shape and (np.diff(values, prepend=0) >= 0).all(), "frontier")
    expect(all(step.shape == (size,) for step in trail), "trail")
    expect(nodes.min() >= 0 and nodes.max() < size and trail.parents.min() >= 0, "trail")
    expect((trail.parents[1:] < np.arange(1, size)).all(), "trail")
    expect(trail.columns.min() >= 0 and trail.columns.max() < len(program.gains), "trail")
    return Frontier(program, Index.of(points, values), nodes, trail, memory)
