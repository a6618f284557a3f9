import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ipcheck.cli import options as shared
from ipcheck.cli.console import BAD_INPUT, progress_bar, tell
from ipcheck.cli.options import option, switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError
from ipcheck.support.files import replacing, require_replaceable
from ipcheck.support.text import counted

if TYPE_CHECKING:
    from ipcheck.analysis.sensitivity.base_case import BaseCase
    from ipcheck.model.exact import Exact

_LONG_LINE = 200
_MAY_BE_INFINITE = ("keeps_until", "target_at", "slope_down_until", "slope_up_until")


def sensitivity(
    file: shared.File,
    rhs: Annotated[
        str | None,
        option("3,4", "Where to start, or some rows by name as in wood=9,hours=7. By default b."),
    ] = None,
    rows: Annotated[
        list[str] | None,
        option("NAMES", "Only these rows, as in 'hours_*,wood'. By default the best are shown."),
    ] = None,
    target: Annotated[
        str | None, option("VALUE", "Also find what each row alone must be to reach this value.")
    ] = None,
    as_json: Annotated[bool, switch("--json", "Print a list with a record for each row.")] = False,
    out: Annotated[
        Path | None, option("FILE", "Also write an .html page, with the plan and pictures.")
    ] = None,
    time_limit: shared.TimeLimit = None,
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Say what each row is worth: how far it can tighten, and what loosening it gains."""
    if out:
        if out.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--out {out} must end in .html")
        require_replaceable(out, [file])
    wanted = None if target is None else _target(target)
    from ipcheck.analysis.sensitivity.frame import analyse
    from ipcheck.cli.rhs_option import rhs_entries
    from ipcheck.engine.build import limits_of
    from ipcheck.model.box import Box
    from ipcheck.model.variants import first_columns
    from ipcheck.reporting.sensitivity_text import Wording

    inst, saved = shared.open_source(file, reading, max_memory)
    entries = None if rhs is None else rhs_entries(rhs, saved.box if saved else Box.of(inst))
    with progress_bar("Solving", in_lines=True) as progress:
        base, found = analysis = analyse(
            first_columns(inst, saved.k if saved else None),
            entries,
            rows or None,
            wanted,
            limits_of(max_memory, time_limit),
            progress,
            with_surroundings=bool(out),
            is_for_a_report=not as_json,
        )
    wording = Wording(inst, found, wanted, are_chosen=bool(rows))
    if as_json:
        remarks = {"caveats": inst.caveats} if inst.caveats else {}
        records = (json.dumps(_for_json(line) | remarks) for line in analysis.records())
        print("[", ",\n".join(records), "]", sep="\n")
    else:
        print(_first_line(base, saved.k if saved else inst.n), *wording.lines(), sep="\n")
    if out:
        from ipcheck.reporting.sensitivity_page import sensitivity_page

        page = sensitivity_page(base, wording, inst.name or file.stem)
        with replacing(out) as temporary:
            temporary.write_text(page, encoding="utf-8")
        tell(f"written to {out}")
    if unknown := sum(bool(finding.unknown) for finding in found):
        tell(f"error: some figures are unknown for {counted(unknown, 'row')}")
        raise typer.Exit(BAD_INPUT)


def _target(text: str) -> "Exact":
    from decimal import Decimal, InvalidOperation

    from ipcheck.model.exact import exact

    try:
        return exact(Decimal(text), "--target")
    except InvalidOperation:
        raise InputError(f"--target {text!r} is not a number such as 1250.5") from None


def _first_line(base: "BaseCase", k: int) -> str:
    """The base case as `query` prints it, without the solution if that is long."""
    from ipcheck.cli.answer_text import AnsweredQuery, answer_line
    from ipcheck.engine.value_function import function_name
    from ipcheck.model.box import Box

    inst, (value, route, x, doubt, bound) = base.instance, base.answer
    for plan in (None if x is None else x.tolist(), None):
        answered = AnsweredQuery(base.entries, value, route, plan, doubt, bound)
        line = answer_line(inst, function_name(inst, k), Box.of(inst).entries(inst.rhs), answered)
        if len(line) <= _LONG_LINE:
            break
    return line


def _for_json(line: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity. Such a figure is null, and if it is a limit, named under `endless`."""
    infinite = [name for name in _MAY_BE_INFINITE if line[name] in (math.inf, -math.inf)]
    lost = [name for name, x in line.items() if isinstance(x, float) and not math.isfinite(x)]
    return line | dict.fromkeys(lost) | {"endless": infinite}
