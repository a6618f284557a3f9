"""Instances as JSON, which is also the format of counterexample files."""

import json
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from ipcheck.formats.numerals import parse_number
from ipcheck.formats.source import Source, quoted
from ipcheck.model.arguments import arguments
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

_REQUIRED = ("A", "c", "b")
_NUMERIC = (*_REQUIRED, "upper", "lower", "constant")
_ARGUMENTS = (*_NUMERIC, "relations", "minimize", "integer", "name", "rows", "variables")
_COUNTEREXAMPLE_KEYS = ("claim", "witness", "explanation")


def parse_json(source: Source) -> list[Instance]:
    document = _document(source.text)
    for key in document:
        if key not in _ARGUMENTS + _COUNTEREXAMPLE_KEYS:
            raise InputError(f"the key {quoted(key)} is unknown; use {', '.join(_ARGUMENTS)}")
    for key in _REQUIRED:
        if key not in document:
            raise InputError(f"the key {key!r} is missing; an instance needs A, c and b")
    for key in _NUMERIC:
        if _holds_boolean(document.get(key)):
            raise InputError(f"{key} holds true or false, which are not numbers; write 1 or 0")
    given = {key: document[key] for key in _ARGUMENTS if document.get(key) is not None}
    if document.get("lower", 0) is None:
        given["lower"] = None
    if given.get("name", "") == "":
        given["name"] = source.stem
    return [Instance(**{key: document[key] for key in _REQUIRED} | given)]


def _document(text: str) -> dict[str, Any]:
    try:
        document = json.loads(
            text, parse_int=_number, parse_float=_number, object_pairs_hook=_unique_keys
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg.removesuffix(' at')}); check the quotes and brackets there, and "
            "remove any comment or final comma"
        ) from None
    except RecursionError:
        raise InputError("the brackets are nested too deeply; A is a list of rows") from None
    if not isinstance(document, dict):
        raise InputError('the file must hold one object, as in {"A": [[2]], "c": [3], "b": [7]}')
    return document


def _number(text: str) -> Exact:
    return parse_number(text, "a number")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, uses in Counter(key for key, _ in pairs).items():
        if uses > 1:
            raise InputError(f"the key {quoted(key)} is given {uses} times; keep one")
    return dict(pairs)


def _holds_boolean(value: Any) -> bool:
    entries = value if isinstance(value, list) else [value]
    rows = (
        row.values() if isinstance(row, dict) else row
        for row in entries
        if isinstance(row, list | dict)
    )
    return any(bool in map(type, row) for row in (entries, *rows))


def instance_text(inst: Instance, **extra: Any) -> str:
    """`inst` and the `extra` keys as JSON, with a matrix row on a line.

    >>> print(instance_text(Instance([[2, 3], [1, 4]], [5, 7.5], [10, 8]), claim="equal"), end="")
    {
      "A": [
        [2, 3],
        [1, 4]
      ],
      "c": [5.0, 7.5],
      "b": [10, 8],
      "claim": "equal"
    }
    """
    plain = json.loads(json.dumps(arguments(inst) | extra, default=_from_numpy))
    return _laid_out(plain, "") + "\n"


def _from_numpy(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be written as JSON")


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        brackets = "{}"
        lines = [f"{_on_one_line(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        brackets = "[]"
        lines = [_laid_out(item, inner) for item in value]
    else:
        return _on_one_line(value)
    body = ",\n".join(inner + line for line in lines)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"


def _on_one_line(value: Any) -> str:
    """`value` as JSON, with letters escaped only if saving or reading could change them."""
    text = json.dumps(value, ensure_ascii=False)
    is_safe = text.isprintable() and unicodedata.is_normalized("NFC", text)
    return text if is_safe else json.dumps(value)
