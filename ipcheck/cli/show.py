import json
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from ipcheck.cli import options as shared
from ipcheck.cli.options import switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.text import counted, printable

if TYPE_CHECKING:
    from ipcheck.model.exact import Exact
    from ipcheck.model.instance import Instance

_WIDTH = 100


def show(
    file: shared.File,
    as_json: Annotated[bool, switch("--json", "Print it as an instance in JSON.")] = False,
    *,
    reading: ReadOptions,
) -> None:
    """Print the model as it was read."""
    from ipcheck.formats.instance_json import instance_text

    inst, _ = shared.open_source(file, reading, None)
    if as_json:
        # Escapes keep it valid JSON whatever the terminal's encoding.
        print(
            re.sub(r"[^\0-~]", lambda char: json.dumps(char[0])[1:-1], instance_text(inst)), end=""
        )
    else:
        print(*map(printable, _lines(inst)), sep="\n")


def _lines(inst: "Instance") -> Iterator[str]:
    from ipcheck.model.arguments import exact_objective, named_row
    from ipcheck.model.exact import number_text
    from ipcheck.model.instance import upper_bounds

    kinds = {
        "integer variable": sum(inst.integer),
        "continuous variable": inst.integer.count(False),
    }
    counts = [counted(count, kind) for kind, count in kinds.items() if count]
    yield f"{inst.name or 'model'}: {', '.join([counted(inst.m, 'row'), *counts])}"
    yield "minimise" if inst.minimize else "maximise"
    yield from _wrapped(_terms(zip([*inst.variables, ""], exact_objective(inst), strict=True)))
    yield "subject to"
    for i, (row, scale) in enumerate(zip(inst.rows, inst.scales, strict=True)):
        rhs = number_text(Fraction(int(inst.rhs[i]), scale))
        terms = _terms(named_row(inst, i).items())
        yield from _wrapped([f"{row}:", *terms, f"{inst.relations[i]} {rhs}"])
    yield "bounds"
    alike: dict[str, list[str]] = {}
    for name, is_integer, *bounds in zip(
        inst.variables, inst.integer, inst.lower, upper_bounds(inst), strict=True
    ):
        kind = (", integer" if is_integer else ", continuous") * inst.is_mixed
        text = _range_text(*(None if bound is None else number_text(bound) for bound in bounds))
        alike.setdefault(text + kind, []).append(name)
    for text, names in alike.items():
        yield from _wrapped([f"{text}:", *(f"{name}," for name in names[:-1]), names[-1]])


def _terms(coefficients: "Iterable[tuple[str, Exact]]") -> list[str]:
    from ipcheck.model.exact import number_text

    terms = [
        f"{'-' if a < 0 else '+'} {number_text(max(a, -a))} {name}".rstrip()
        for name, a in coefficients
        if a
    ]
    return [terms[0].removeprefix("+ "), *terms[1:]] if terms else ["0"]


def _range_text(least: str | None, most: str | None) -> str:
    if least is None:
        return "free" if most is None else f"at most {most}"
    return f"{least} or more" if most is None else f"{least} to {most}"


def _wrapped(pieces: list[str]) -> Iterator[str]:
    line = f"  {pieces[0]}"
    for piece in pieces[1:]:
        if len(line) + len(piece) >= _WIDTH:
            yield line
            line = "   "
        line += f" {piece}"
    yield line
