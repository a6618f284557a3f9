import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ipcheck.cli import options as shared
from ipcheck.cli.options import option, switch
from ipcheck.text import printable, vector_text

if TYPE_CHECKING:
    from ipcheck.instance import Instance

_ENTRIES_AT_ONCE = 2**20


def query(
    file: shared.File,
    rhs: Annotated[
        list[str] | None, option("3,4", "A right-hand side; may be repeated. By default b.")
    ] = None,
    rhs_file: Annotated[Path | None, option("CSV", "Right-hand sides, one a line.")] = None,
    as_json: Annotated[bool, switch("--json", "Print a list of {rhs, value, solution}.")] = False,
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
    from ipcheck.instance import arguments
    from ipcheck.oracle.evidence import solution_text

    inst, saved = shared.open_source(file, name, encoding, ignore_bounds, max_memory)
    asked = [box_cells(shared.parse_numbers(text, "--rhs"), inst)[0] for text in rhs or ()]
    if rhs_file:
        asked.append(read_rhs(rhs_file, inst, encoding=encoding))
    points = np.concatenate(asked or [inst.b[None]])
    vf = shared.saved_or_built(inst, saved, k, method, max_memory)

    named = not arguments(inst).keys().isdisjoint(("rows", "variables"))
    step, opening = max(1, _ENTRIES_AT_ONCE // inst.n), "[\n"
    for start in range(0, len(points), step):
        batch = points[start : start + step]
        answers = zip(batch.tolist(), vf(batch).tolist(), vf.solution(batch).tolist(), strict=True)
        if as_json:
            records = (_record(inst, named, *answer) for answer in answers)
            print(opening + ",\n".join(map(json.dumps, records)), end="")
            opening = ",\n"
        else:
            for beta, value, x in answers:
                where = vector_text(
                    f"{row} = {room}" for row, room in zip(inst.rows, beta, strict=True)
                )
                print(printable(f"z{where} = {value} with {solution_text(inst, x)}"))
    if as_json:
        print("\n]")


def _record(
    inst: "Instance", named: bool, beta: list[int], value: float, x: list[int]
) -> dict[str, Any]:
    record = {"rhs": beta, "value": value, "solution": x}
    if named:
        record["named"] = {
            "rhs": dict(zip(inst.rows, beta, strict=True)),
            "solution": {
                name: count for name, count in zip(inst.variables, x, strict=True) if count
            },
        }
    return record
