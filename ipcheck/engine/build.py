"""`ipcheck.build` and `ipcheck.load`."""

import math
import operator
from os import PathLike
from pathlib import Path
from typing import Any

from ipcheck.engine import storage
from ipcheck.engine.methods import checked_method
from ipcheck.engine.route import Limits
from ipcheck.engine.store import Store
from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import as_instance, require_packing
from ipcheck.model.rounding import in_64_bits, may_be_listed, warn_of
from ipcheck.support.budget import Budget, Progress
from ipcheck.support.errors import InputError
from ipcheck.support.memory import memory_limit


def build(
    inst: Instance,
    k: int | None = None,
    method: str = "auto",
    *,
    vary: Any = None,
    unbounded: bool = False,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
) -> ValueFunction:
    """Solve `inst` for every right-hand side in a box. By default each row runs from 0 to b.

    Args:
        inst: the model, or a `pulp.LpProblem`.
        k: use only the first k columns of a packing model, which gives z_k.
        method: "table" stores every cell and "frontier" only the minimal vectors; "dense" and
            "sparse" mean the same two. "group" uses group tables, "branch" an exact branch and
            cut, and "solver" HiGHS. "auto" chooses, and prefers the first four, which are exact.
        vary: the rows that vary, while the others stand at b. Either a dict from a row's name to
            its (low, high), or a list of names, each of which then runs from 0 to b. A mixed model
            is traced along one such row, and with more it answers on demand.
        unbounded: answer any β, in the box or not. Each question is then answered when it is
            asked, by the cheapest route to it.
        time_limit: seconds for the solver and the search at one β. By default there is no limit.
        max_memory: bytes, or a text such as "2GB". By default 4 GB or half the machine's memory.
        progress: called now and then with the share of the work done.

    Returns:
        The `ValueFunction`.

    Raises:
        InputError: if the result would not fit in `max_memory`, or a value in it stays unknown.

    >>> inst = Instance([[2, 3], [1, 4]], c=[5, 9], b=[10, 9], rows=["wood", "hours"])
    >>> z = build(inst)
    >>> z([10, 9]), z.solution([10, 9]).tolist()
    (25, [5, 0])
    >>> build(inst, vary={"wood": (8, 12)}).table().tolist()
    [23, 24, 25, 29, 30]
    >>> build(inst, unbounded=True)([10**12, 10**12])
    2800000000000
    """
    inst = as_instance(inst, "build")
    options = checked_method(method), limits_of(max_memory, time_limit), Budget(progress=progress)
    k = checked_k(k, inst)
    rounded, note = (inst, "") if unbounded else in_64_bits(inst)
    if note and may_be_listed(box := Box.of(rounded, vary)):
        store = Store.built(box, *options, k)
        if store.is_listed:
            warn_of(note)
            return ValueFunction(store)
    return ValueFunction(Store.built(Box.of(inst, vary, bool(unbounded)), *options, k))


def limits_of(max_memory: int | str | None, time_limit: float | None) -> Limits:
    if time_limit is not None and not time_limit > 0:
        raise InputError("--time-limit (time_limit=) must be a positive number of seconds")
    return Limits(memory_limit(max_memory), time_limit or math.inf)


def checked_k(k: Any, inst: Instance) -> int | None:
    if k is None:
        return None
    if not hasattr(k, "__index__") or not 0 <= k <= inst.n:
        raise InputError(f"k is {k!r}, but must be a whole number from 0 to {inst.n}")
    if k != inst.n:
        require_packing(inst, "z_k")
    return operator.index(k)


def load(path: str | PathLike[str], *, max_memory: int | str | None = None) -> ValueFunction:
    """Open a file written by `ValueFunction.save`, in this release or any earlier one.

    Args:
        path: the `.npz` file.
        max_memory: as for `build`.

    Returns:
        The `ValueFunction`. Its values are read, and not proved again.

    Raises:
        InputError: if the file is damaged, altered, too large, or from a later release.

    >>> build(Instance([[2]], c=[5], b=[3])).save("z.npz")
    >>> load("z.npz")(3)
    5
    """
    limits, path = limits_of(max_memory, None), Path(path)
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with file:
        return ValueFunction(storage.read(file, str(path), limits))
