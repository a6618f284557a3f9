"""From a path to instances: tell the format, parse, and pick problems by name."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from ipcheck.formats.instance_json import parse_json
from ipcheck.formats.knapsacks.layouts import parse_bare_numbers, parse_numbers
from ipcheck.formats.knapsacks.pisinger import is_pisinger_csv, parse_pisinger_csv
from ipcheck.formats.knapsacks.ukp import parse_ukp
from ipcheck.formats.linear.lp_dialects import parse_either_lp
from ipcheck.formats.linear.mps import parse_mps
from ipcheck.formats.options import ReadOptions
from ipcheck.formats.overrides import as_asked as as_asked
from ipcheck.formats.sanity import flatness_notes
from ipcheck.formats.sheets.item_sheet import parse_item_csv
from ipcheck.formats.source import (
    MAX_MODEL_BYTES,
    FilePath,
    Source,
    blame,
    decode,
    load_bytes,
    plain_name,
    quoted,
    warn,
)
from ipcheck.model.instance import Instance
from ipcheck.model.noise import changes_text
from ipcheck.model.reading import reading_a_file
from ipcheck.support.errors import InputError

_Parser: TypeAlias = Callable[[Source], list[Instance]]

_NO_OPTIONS = ReadOptions()

_BY_EXTENSION: dict[str, _Parser] = {
    ".csv": parse_item_csv,
    ".json": parse_json,
    ".lp": parse_either_lp,
    ".mps": parse_mps,
    ".tsv": parse_item_csv,
    ".ukp": parse_ukp,
}
# The first pattern that is found decides.
_BY_CONTENT: dict[str, _Parser] = {
    r"\A\s*+\{": parse_json,
    r"^[ \t]*+begin[ \t]+data\b": parse_ukp,
    r"^[ \t]*+ROWS[ \t]*$": parse_mps,
    r"^[ \t]*+(subject[ \t]*to|such[ \t]+that|s\.t\.|st\.?)(?![^\s:])": parse_either_lp,
    r"\A\s*+/\*|^[ \t]*+(max|min)(imi[sz]e)?[ \t]*:[^;,:]*+;": parse_either_lp,
    r"^[ \t]*+problem[ \t]+\S+\s+\+\+\+": parse_numbers,
    r"\A(\s*+(#|//).*+)*+\s*+[0-9][0-9. \t]*+((#|//).*)?$": parse_bare_numbers,
    r"[,;\t]|[0-9] ++[0-9.]++ *+$": parse_item_csv,
}


def read(
    path: FilePath,
    *,
    name: str | int | None = None,
    encoding: str | None = None,
    minimize: bool | None = None,
    b: Any = None,
    upper: Any = None,
    value: str | int | None = None,
    weights: Any = None,
    as_written: bool = False,
) -> Instance:
    """The instance in a file of any supported format.

    Args:
        path: the file, which may be packed with gzip, bzip2 or xz. "-" is standard input.
        name: which problem or sheet to take from a file of several, by its name or, except in
            OR-Library's mknap2, its number.
        encoding: the encoding of a file that is not UTF-8 and has no byte-order mark.
        minimize: overrides the sense that the file gives.
        b: overrides or supplies the right-hand sides: one for each row, or a dict of some.
        upper: overrides or supplies the upper bounds: one for all, one for each variable, a dict
            of some, or the title of a sheet's column.
        value: the column of a sheet that holds c, by its title or its number from 1.
        weights: the columns of a sheet that are resources, likewise.
        as_written: keep every digit of a number that looks like float noise, such as 1.99999999999.

    Returns:
        The `Instance`. One with no name in its file is named after the file.

    Raises:
        InputError: giving the file, the line or name at fault, and the remedy.

    >>> inst = read("examples/models/bakery.csv", b={"oven": 12}, upper=1)
    >>> inst.rows, inst.b.tolist(), inst.upper
    (('flour', 'oven'), [22, 12], (1, 1, 1))
    """
    options = ReadOptions(
        name=None if name is None else str(name),
        encoding=encoding,
        minimize=minimize,
        capacity=b,
        upper=upper,
        value=value,
        weights=weights,
        as_written=as_written,
    )
    return read_all(path, options, only_one=True)[0]


def read_all(
    path: FilePath, options: ReadOptions = _NO_OPTIONS, *, only_one: bool = False
) -> list[Instance]:
    """Every instance in a file, or just the one that the options name."""
    with blame(path):
        source, parse = _opened(path, options, only_one)
        instances = _instances(source, parse, only_one)
    for inst in instances:
        source.note_guessed_names([inst.name, *inst.rows, *inst.variables])
        source.notes += flatness_notes(inst)
    warn(path, source.notes, stacklevel=3)
    return instances


def _instances(source: Source, parse: _Parser, only_one: bool) -> list[Instance]:
    """The instances, each with its changed numbers and a way to read them again as written."""
    options = source.options
    settings = {name: getattr(options, name) for name in ("as_written", "takes_negative_upper")}
    with (
        reading_a_file(source.notes, shortened={}, **settings) as reading,
        _collecting_no_garbage(),
    ):
        instances = _parsed(source, parse)
        if source.options.name is not None:
            instances = _named(instances, str(source.options.name), source.stem)
        if only_one and len(instances) > 1:
            raise InputError(
                f"the file holds {len(instances)} problems; pick one with --name (name=): "
                f"{_listing(instances, source.stem)}"
            )
        instances = [as_asked(inst, source.options) for inst in instances]

    def as_written(position: int) -> Instance:
        again = replace(source, notes=[], options=replace(options, as_written=True))
        return _instances(again, parse, only_one)[position]

    for position, inst in enumerate(instances):
        if reading.shortened:
            wording = "doubles that are printed in full are shortened"
            changed = *inst.changed_numbers, changes_text(wording, reading.shortened.values())
            vars(inst)["changed_numbers"] = changed
        if inst.changed_numbers:
            vars(inst)["as_written"] = partial(as_written, position)
    return instances


@contextmanager
def _collecting_no_garbage() -> Iterator[None]:
    """Pauses the collector, which would scan a large model's objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _opened(path: FilePath, options: ReadOptions, only_one: bool) -> tuple[Source, _Parser]:
    content, name = load_bytes(path, MAX_MODEL_BYTES), plain_name(path)
    if content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content:
        from ipcheck.formats.workbooks.problems import parse_workbook  # which brings in openpyxl

        return Source("", name.stem, options=options), partial(parse_workbook, content, only_one)
    source = decode(content, path, options.encoding)
    source.options = options
    if is_pisinger_csv(source.text):
        return source, parse_pisinger_csv
    return source, _BY_EXTENSION.get(name.suffix.lower(), _parse_by_content)


def _parsed(source: Source, parse: _Parser) -> list[Instance]:
    try:
        return parse(source)
    except InputError as error:
        if not source.guessed_encoding:
            raise
        raise type(error)(
            f"{error} (the file is not UTF-8 and was read as Windows-1252; if that is the cause, "
            "pass --encoding)"
        ) from None


def _parse_by_content(source: Source) -> list[Instance]:
    for pattern, parse in _BY_CONTENT.items():
        if re.search(pattern, source.text, re.IGNORECASE | re.MULTILINE):
            return parse(source)
    raise InputError(
        "the content is in no known format; if it is one of these, give the file that "
        f"extension: {', '.join(_BY_EXTENSION)}"
    )


def _named(instances: list[Instance], name: str, stem: str) -> list[Instance]:
    wanted = {_key(name), _key(f"{stem}-{name.strip()}")}
    matches = [inst for inst in instances if _key(inst.name) in wanted]
    if not matches:
        raise InputError(
            f"no problem is named {quoted(name)}; the file holds: {_listing(instances, stem)}"
        )
    return [inst for inst in matches if inst.name == name] or matches


def _key(name: str) -> str:
    return name.strip().casefold().removesuffix(".dat")


def _listing(instances: list[Instance], stem: str) -> str:
    return ", ".join(inst.name.removeprefix(f"{stem}-") for inst in instances)
