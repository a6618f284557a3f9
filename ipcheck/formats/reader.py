"""From a path to instances: tell the format, parse, and pick problems by name."""

import re
from collections.abc import Callable
from typing import TypeAlias

from ipcheck.errors import InputError
from ipcheck.formats.checks import flatness_notes
from ipcheck.formats.instance_json import parse_json
from ipcheck.formats.item_csv import parse_item_csv
from ipcheck.formats.lp import parse_lp
from ipcheck.formats.mps import parse_mps
from ipcheck.formats.orlib import parse_orlib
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
from ipcheck.formats.ukp import parse_ukp
from ipcheck.instance import Instance

_Parser: TypeAlias = Callable[[Source], list[Instance]]

_BY_EXTENSION: dict[str, _Parser] = {
    ".csv": parse_item_csv,
    ".json": parse_json,
    ".lp": parse_lp,
    ".mps": parse_mps,
    ".tsv": parse_item_csv,
    ".ukp": parse_ukp,
}
# The first pattern that is found decides.
_BY_CONTENT: dict[str, _Parser] = {
    r"\A\s*+\{": parse_json,
    r"^[ \t]*+begin[ \t]+data\b": parse_ukp,
    r"^[ \t]*+ROWS[ \t]*$": parse_mps,
    r"^[ \t]*+(subject[ \t]*to|such[ \t]+that|s\.t\.|st\.?)(?![^\s:])": parse_lp,
    r"^[ \t]*+problem[ \t]+\S+\s+\+\+\+|\A\s*[0-9][0-9. \t]*(//.*)?$": parse_orlib,
    r"[,;\t]": parse_item_csv,
}


def read(path: FilePath, *, name: str | int | None = None, encoding: str | None = None) -> Instance:
    """The instance in a file of any supported format.

    Args:
        path: the file, which may be gzipped.
        name: which problem to take from a file of several, by its name or its number.
        encoding: the encoding of a file that is not UTF-8 and has no byte-order mark.

    Raises:
        InputError: giving the file, the line or name at fault, and the remedy.
    """
    return _read(path, name, encoding, only_one=True)[0]


def read_all(
    path: FilePath, *, name: str | int | None = None, encoding: str | None = None
) -> list[Instance]:
    """Every instance in a file, or just the one called `name`. Otherwise like `read`."""
    return _read(path, name, encoding, only_one=False)


def _read(
    path: FilePath, name: str | int | None, encoding: str | None, *, only_one: bool
) -> list[Instance]:
    with blame(path):
        source = decode(load_bytes(path, MAX_MODEL_BYTES), path, encoding)
        instances = _parse(source, plain_name(path).suffix.lower())
        if name is not None:
            instances = _named(instances, str(name), source.stem)
        if only_one and len(instances) > 1:
            raise InputError(
                f"the file holds {len(instances)} problems; pick one with --name (name=): "
                f"{_listing(instances, source.stem)}"
            )
    for inst in instances:
        source.note_guessed_names([inst.name, *inst.rows, *inst.variables])
        source.notes += flatness_notes(inst)
    warn(path, source.notes, stacklevel=3)
    return instances


def _parse(source: Source, extension: str) -> list[Instance]:
    try:
        return (_BY_EXTENSION.get(extension) or _recognise(source.text))(source)
    except InputError as error:
        if not source.guessed_encoding:
            raise
        raise type(error)(
            f"{error} (the file is not UTF-8 and was read as Windows-1252; if that is the cause, "
            "pass --encoding)"
        ) from None


def _recognise(text: str) -> _Parser:
    for pattern, parse in _BY_CONTENT.items():
        if re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            return parse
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
