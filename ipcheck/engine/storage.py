"""Value functions as `.npz` files. docs/storage.md describes the format."""

import hashlib
import json
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ipcheck.arrays import Array
from ipcheck.engine.dense import Table
from ipcheck.engine.dominance import Index
from ipcheck.engine.grid import Grid, value_type
from ipcheck.engine.program import Program, Store
from ipcheck.engine.sparse import Frontier, Trail
from ipcheck.errors import InputError, LimitError
from ipcheck.files import replacing
from ipcheck.instance import Instance, arguments
from ipcheck.limits import Limits

VERSION = 1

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


def write(path: Path, inst: Instance, k: int, store: Store) -> None:
    arrays = {
        "version": np.array(VERSION),
        "instance": np.frombuffer(json.dumps(arguments(inst)).encode(), np.uint8),
        "k": np.array(k),
    }
    if isinstance(store, Frontier):
        arrays |= {"points": store.index.points, "values": store.index.values}
        arrays |= {"nodes": store.nodes, **store.trail._asdict()}
    else:
        arrays["table"] = store.table()
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, allow_pickle=False, sha256=_digest(arrays), **arrays)


def read(path: Path, limits: Limits) -> tuple[Instance, int, Store]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        with file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            version = int(archive["version"])
            if version > VERSION:
                raise LimitError(
                    f"it has format version {version}, but this release reads up to version "
                    f"{VERSION}; upgrade ipcheck"
                )
            size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            limits.require(size, "it", "build it again with a smaller b")
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
        if not np.array_equal(arrays.pop("sha256"), _digest(arrays)):
            raise ValueError("its checksum does not match, so it was altered")
        inst, k = Instance(**json.loads(arrays["instance"].tobytes())), int(arrays["k"])
        _expect(0 <= k <= inst.n, "k")
        restore = _table if "table" in arrays else _frontier
        return inst, k, restore(arrays, Program.of(inst, range(k), inst.b), limits)
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or is not a value function saved by ipcheck ({error}); "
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


def _expect(condition: object, member: str) -> None:
    """Kernels do not check their indices, so nothing reaches them that could lead astray."""
    if not condition:
        raise ValueError(f"its {member} does not match its instance")


def _table(arrays: dict[str, Array], program: Program, limits: Limits) -> Table:
    grid, z = Grid(program.b), arrays["table"]
    _expect(list(z.shape) == (program.b + 1).tolist(), "table")
    flat = np.ascontiguousarray(z.transpose(grid.axes), value_type(int(z.max()))).ravel()
    return Table(program, grid, flat, limits.max_memory)


def _frontier(arrays: dict[str, Array], program: Program, limits: Limits) -> Frontier:
    members = ("points", "values", "nodes", *Trail._fields)
    points, values, nodes, *steps = (np.ascontiguousarray(arrays[m], np.int64) for m in members)
    trail = Trail(*steps)
    size = len(trail.parents)
    _expect(points.shape == (len(values), len(program.b)) and not points[0].any(), "frontier")
    _expect(((points >= 0) & (points <= program.b)).all(), "frontier")
    _expect(values.shape == nodes.shape and (np.diff(values, prepend=0) >= 0).all(), "frontier")
    _expect(all(step.shape == (size,) for step in trail), "trail")
    _expect(nodes.min() >= 0 and nodes.max() < size and trail.parents.min() >= 0, "trail")
    _expect((trail.parents[1:] < np.arange(1, size)).all(), "trail")
    _expect(trail.columns.min() >= 0 and trail.columns.max() < len(program.gains), "trail")
    return Frontier(program, Index.of(points, values), nodes, trail, limits.max_memory)
