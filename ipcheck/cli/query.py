import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ipcheck.cli import options as shared
from ipcheck.cli.options import option, switch
from ipcheck.text import printable, vector_text

if TYPE_CHECKING:
    from ipcheck.arrays import Array
    from ipcheck.engine.value_function import ValueFunction
    from ipcheck.instance import Instance

_Answer = tuple[list[int], float, list[int]]

_ENTRIES_AT_ONCE = 2**20


def query(
    file: shared.File,
    rhs: Annotated[
        list[str] | None, option("3,4", "A right-hand side; may be repeated. By default b.")
    ] = None,
    rhs_file: Annotated[Path | None, option("CSV", "Right-hand sides, one a line.")] = None,
    as_json: Annotated[bool, switch("--json", "Print a list of {rhs, value, solution}.")] = False,
    all_solutions: Annotated[
        bool, switch("--all-solutions", "Give a line or a record for every optimal solution.")
    ] = False,
    k: shared.Layer = None,
    method: shared.Method = "auto",
    max_memory: shared.MaxMemory = None,
    name: shared.Name = None,
    encoding: shared.Encoding = None,
    ignore_bounds: shared.IgnoreBounds = False,
) -> None:
    """Give the value and a solution at each right-hand side."""
    import numpy as np

    from ipcheck.engine.queries import box_cells
    from ipcheck.formats.points import read_rhs

    inst, saved = shared.open_source(file, name, encoding, ignore_bounds, max_memory)
    asked = [box_cells(shared.parse_numbers(text, "--rhs"), inst)[0] for text in rhs or ()]
    if rhs_file:
        asked.append(read_rhs(rhs_file, inst, encoding=encoding))
    points = np.concatenate(asked or [inst.b[None]])
    vf = shared.saved_or_built(inst, saved, k, method, max_memory)

    answers = _every_answer(vf, points) if all_solutions else _one_answer_each(vf, points)
    if as_json:
        _print_json(inst, answers)
    else:
        _print_lines(vf, answers)


def _one_answer_each(vf: "ValueFunction", points: "Array") -> Iterator[_Answer]:
    step = max(1, _ENTRIES_AT_ONCE // vf.instance.n)
    for start in range(0, len(points), step):
        batch = points[start : start + step]
        yield from zip(batch.tolist(), vf(batch).tolist(), vf.solution(batch).tolist(), strict=True)


def _every_answer(vf: "ValueFunction", points: "Array") -> Iterator[_Answer]:
    for beta, value in zip(points.tolist(), vf(points).tolist(), strict=True):
        yield from ((beta, value, x.tolist()) for x in vf.solutions(beta))


def _print_lines(vf: "ValueFunction", answers: Iterator[_Answer]) -> None:
    from ipcheck.engine.value_function import function_name
    from ipcheck.oracle.evidence import solution_text

    inst, z = vf.instance, function_name(vf)
    for beta, value, x in answers:
        where = vector_text(f"{row} = {room}" for row, room in zip(inst.rows, beta, strict=True))
        print(printable(f"{z}{where} = {value} with {solution_text(inst, x)}"))


def _print_json(inst: "Instance", answers: Iterator[_Answer]) -> None:
    from ipcheck.instance import arguments

    has_names = not arguments(inst).keys().isdisjoint(("rows", "variables"))
    for number, (beta, value, x) in enumerate(answers):
        record: dict[str, Any] = {"rhs": beta, "value": value, "solution": x}
        if has_names:
            used = {name: count for name, count in zip(inst.variables, x, strict=True) if count}
            record["named"] = {"rhs": dict(zip(inst.rows, beta, strict=True)), "solution": used}
        print("," if number else "[", json.dumps(record), sep="\n", end="")
    print("\n]")
