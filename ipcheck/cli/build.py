from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ipcheck.cli import options as shared
from ipcheck.cli.console import progress_bar, tell
from ipcheck.cli.options import option, switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError
from ipcheck.support.files import require_replaceable
from ipcheck.support.text import counted, printable

if TYPE_CHECKING:
    from ipcheck.engine.value_function import ValueFunction


def build(
    file: shared.File,
    out: Annotated[
        Path, option("FILE", "An .npz to query later, or a .csv of every cell or piece.")
    ],
    minimal: Annotated[
        bool, switch("--minimal", "Put only the minimal vectors in the CSV.")
    ] = False,
    vary: shared.Vary = None,
    unbounded: Annotated[
        bool, switch("--unbounded", "Answer any right-hand side later, with no box.")
    ] = False,
    k: shared.Layer = None,
    method: shared.Method = "auto",
    time_limit: shared.TimeLimit = None,
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Solve for every right-hand side, and save the result."""
    kind = out.suffix.lower()
    if kind not in (".npz", ".csv"):
        raise InputError(f"--out {out} must end in .npz or .csv")
    if minimal and kind != ".csv":
        raise InputError("--minimal is for a .csv; for a small .npz use --method frontier")
    require_replaceable(out, [file])
    inst, saved = shared.open_source(file, reading, max_memory)
    is_covered, ranges = not (vary or unbounded), vary or (saved and shared.vary_of(saved))
    limits = {"max_memory": max_memory, "time_limit": time_limit}
    with progress_bar("Building") as progress:
        options = {"vary": ranges, "unbounded": unbounded, "progress": progress, **limits}
        vf = shared.saved_or_built(inst, saved, k, method, is_covered=is_covered, **options)
    if kind == ".csv":
        vf.to_csv(out, minimal=minimal)
    summary = _summary(vf)
    if kind == ".npz":
        vf.save(out)
    print(printable(f"{summary}; written to {out}"))
    if unbounded and inst.m == 1:
        _print_period(vf)


def _summary(vf: "ValueFunction") -> str:
    from ipcheck.cli.answer_text import value_text
    from ipcheck.engine.methods import ROUTES
    from ipcheck.engine.value_function import extent_text, function_name
    from ipcheck.support.text import with_caveats

    inst, box, store, parts = vf.instance, vf.box, vf.store, []
    b = inst.rhs[None, list(box.rows)]
    by_solver = vf.method == "solver"
    if box.is_open or box.holds(b)[0]:
        answers = store.answer(b, False)
        value = answers.value_at_b(inst.units)
        at_b = f"{function_name(inst, vf.k)}(b) = {value_text(inst, value)}"
        parts.append(with_caveats(at_b, inst.caveats))
        by_solver |= ROUTES[answers.routes[0]] == "solver"
    parts.append(
        f"{extent_text(store)}, {store.method if store.is_listed else 'answered on demand'}"
    )
    if by_solver or store.planner.rests_on_solver:
        solves = counted(store.planner.solves, "solve")
        parts.append(
            f"{solves}, and what HiGHS calls optimal is not proved (--method branch is exact)"
        )
    return "; ".join(parts)


def _print_period(vf: "ValueFunction") -> None:
    try:
        length, change, start = vf.period()
    except InputError as error:
        tell(f"note: no period is reported: {error}")
        return
    sign = "-" if change < 0 else "+"
    print(f"Period {length}: z(β + {length}) = z(β) {sign} {abs(change)} for every β ≥ {start}")
