"""MPS, free and fixed."""

import math
import re
from collections.abc import Callable, Iterator

from ipcheck.formats.linear.conversion import instances_in
from ipcheck.formats.linear.linear_model import (
    FLIPPED,
    Bound,
    LinearModel,
    LinearRow,
    Relation,
    parse_bound,
)
from ipcheck.formats.linear.mps_dialects import apply_sense_comment, apply_writers_convention
from ipcheck.formats.numerals import is_numeral, other_side_meant, parse_coefficient, parse_number
from ipcheck.formats.source import Source, listed, quoted
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

_RELATIONS: dict[str, Relation] = {"L": "<=", "G": ">=", "E": "="}
_BOUNDS_WITH_NUMBER: dict[str, Relation] = {
    "UP": "<=",
    "UI": "<=",
    "LO": ">=",
    "LI": ">=",
    "FX": "=",
}
_BOUNDS_WITHOUT_NUMBER: dict[str, dict[Relation, Bound]] = {
    "BV": {">=": 0, "<=": 1},
    "FR": {">=": -math.inf, "<=": math.inf},
    "MI": {">=": -math.inf},
    "PL": {"<=": math.inf},
}
_REFUSED_SECTIONS = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "INDICATORS": "indicator constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "USERCUTS": "user cuts",
}
_HEADERS_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSEN", "OBJNAME")
# The six fields of a fixed line start in columns 2, 5, 15, 25, 40 and 50.
_FIXED_LINE = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_FIXED_WIDTH = 61
# An indented *x is a name. So is any other such word, if an entry follows it.
_COMMENT = re.compile(r"\*|\s+\*(\W|SENSE:|$)|\s*\$(\s|$)")
_FORTRAN_NUMBER = re.compile(r"[+-]?[0-9.]+[dD][+-]?[0-9]+")


def parse_mps(source: Source) -> list[Instance]:
    """The model, read as free MPS or, if that fails, as fixed MPS, whose names may hold spaces."""
    failures = []
    for split in (str.split, _fixed_fields):
        parser = _MpsParser(source.stem, split)
        try:
            model = parser.parse(source)
        except InputError as error:
            failures.append((parser.line, error))
        else:
            return instances_in(source, model)
    line, furthest = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {furthest}")


def _fixed_fields(line: str) -> list[str]:
    match = _FIXED_LINE.fullmatch(line.ljust(_FIXED_WIDTH))
    return [field.strip() for field in match.groups() if field.strip()] if match else line.split()


def _numeral(text: str) -> str:
    """`text` with Fortran's exponent, as in 1.5D2, spelled with E."""
    is_fortran = ("D" in text or "d" in text) and _FORTRAN_NUMBER.fullmatch(text)
    return text.upper().replace("D", "E") if is_fortran else text


class _MpsParser:
    def __init__(self, name: str, split: Callable[[str], list[str]]) -> None:
        self.line = 0
        self._split = split
        self._model = LinearModel(name)
        self._section = self._column = ""
        self._rows: dict[str, LinearRow] = {}
        self._objective: str | None = None
        self._sense_stated = False
        self._between_markers = False
        self._rows_with_rhs: set[str] = set()
        self._ranges: dict[str, Bound] = {}
        self._set_names: dict[str, str] = {}
        self._readers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._read_sense,
            "OBJSEN": self._read_sense,
            "OBJNAME": self._read_objective_name,
            "ROWS": self._read_row,
            "LAZYCONS": self._read_row,
            "COLUMNS": self._read_column,
            "RHS": self._read_rhs,
            "RANGES": self._read_range,
            "BOUNDS": self._read_bound,
        }

    def parse(self, source: Source) -> LinearModel:
        for self.line, text in source.lines():
            if not (
                self._section == "COLUMNS" and self._read_plain_entry(text)
            ) and not self._is_comment(text):
                self._read_line(text)
        if self._section not in ("ENDATA", "IMPORTANCES"):
            raise InputError("ENDATA is missing, so the file may be cut short; add that line")
        self._finish_objective()
        self._finish_bounds()
        apply_writers_convention(self._model, source.text)
        if not self._sense_stated:
            apply_sense_comment(self._model, source.text)
        return self._model

    def _is_comment(self, text: str) -> bool:
        """Whether a line is a comment. If it could be an entry too, a note gives the reading."""
        if not _COMMENT.match(text):
            return False
        name, is_flush = text.split()[0], not text[0].isspace()
        if not self._is_entry(text.split()) or (is_flush and len(name) == 1):
            return True
        if is_flush or len(name) == 1:
            reading, remedy = ("comment", "indent it") if is_flush else ("name", "remove the line")
            self._model.notes.append(
                f"line {self.line}: {quoted(name)} is read as the start of a {reading}; "
                f"{remedy} if that is wrong"
            )
        return is_flush

    def _is_entry(self, fields: list[str]) -> bool:
        """Whether `fields` are a name (optional in RHS and RANGES) and rows with numbers."""
        named = len(fields) % 2
        if self._section not in (("COLUMNS",) * named + ("RHS", "RANGES")) or len(fields) < 2:
            return False
        pairs = zip(fields[named::2], fields[named + 1 :: 2], strict=True)
        return all(row in self._rows and is_numeral(_numeral(number)) for row, number in pairs)

    def _read_plain_entry(self, text: str) -> bool:
        """The fast path, for more entries of the last column. Returns whether it read the line."""
        name, *pairs = self._split(text) or [""]
        if (
            name != self._column
            or len(pairs) not in (2, 4)
            or "$" in text
            or "MARKER" in text.upper()
        ):
            return False
        self._add_entries(self._column, pairs)
        return True

    def _read_line(self, text: str) -> None:
        first, *rest = text.split()
        keyword = first.upper()
        if keyword in _HEADERS_WITH_ARGUMENT and self._is_entry([first, *rest]):
            keyword = ""
        if self._section == "ENDATA" and keyword == "IMPORTANCES" and not rest:
            self._section = keyword
        if self._section == "IMPORTANCES":  # LINDO's order of branching, which changes no answer
            return
        if self._section == "ENDATA":
            raise InputError(f"{quoted(text.strip())} stands after ENDATA; move or remove it")
        if keyword in _HEADERS_WITH_ARGUMENT and (not self._rows or len(rest) < 2):
            self._section = keyword
            if rest and keyword == "NAME":
                self._model.name = " ".join(rest)
            elif rest:
                self._readers[keyword](rest)
        elif (keyword in _REFUSED_SECTIONS and (not rest or text[0] != " ") and len(rest) < 2) or (
            (keyword in self._readers or keyword == "ENDATA") and not rest
        ):
            self._section = keyword
        elif self._section in self._readers:
            is_a_name = "$" in self._rows or "$" in self._model.variables or first == "$"
            fields = self._split(text if is_a_name else text.partition(" $ ")[0]) or [first]
            self._readers[self._section](self._without_comment(fields))
        elif self._section in _REFUSED_SECTIONS:
            raise InputError(
                f"{_REFUSED_SECTIONS[self._section]} are outside the class that ipcheck handles; "
                f"remove the {self._section} section"
            )
        else:
            raise InputError(
                f"{quoted(text.strip())} is not an MPS section such as ROWS; start a comment with *"
            )

    def _without_comment(self, fields: list[str]) -> list[str]:
        """The fields before a comment, which starts with a $ that starts no known name."""
        for position, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self._rows and field not in self._model.variables:
                return fields[:position]
        return fields

    def _read_sense(self, fields: list[str]) -> None:
        sense = re.fullmatch("(MAX|MIN)(IMI[SZ]E)?", " ".join(fields).upper())
        if not sense or self._sense_stated:
            raise self._malformed(fields, "MAX or MIN, once")
        self._model.maximise, self._sense_stated = sense[1] == "MAX", True

    def _read_objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _read_row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in ("N", *_RELATIONS):
            raise self._malformed(fields, "N, L, G or E, then a name")
        name = fields[1]
        if name in self._rows:
            raise InputError(
                f"a second row is named {quoted(name)}, so COLUMNS cannot tell them apart; "
                "rename it"
            )
        if kind == "N":
            self._objective = self._objective or name
            self._rows[name] = LinearRow(name, "<=", math.inf, line=self.line)
        else:
            self._rows[name] = LinearRow(name, _RELATIONS[kind], line=self.line)

    def _read_column(self, fields: list[str]) -> None:
        marker = [field.strip("'\"").upper() for field in fields[-2:]]
        if marker in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            self._between_markers, self._column = marker[1] == "INTORG", ""
            return
        if len(fields) not in (3, 5):
            raise self._malformed(fields, "a column, then one or two pairs of a row and a number")
        variable = self._model.variable(fields[0], self.line)
        variable.integer |= self._between_markers
        self._column = variable.name
        self._add_entries(variable.name, fields[1:])

    def _add_entries(self, column: str, pairs: list[str]) -> None:
        for index in range(0, len(pairs), 2):
            terms = self._row(pairs[index]).terms
            if column in terms:
                raise InputError(
                    f"{quoted(column)} has a second entry in row {quoted(pairs[index])}; keep one"
                )
            terms[column] = parse_coefficient(_numeral(pairs[index + 1]), "the coefficient")

    def _read_rhs(self, fields: list[str]) -> None:
        for row, number in self._pairs(fields):
            if row.name in self._rows_with_rhs:
                raise InputError(f"row {quoted(row.name)} has a second right-hand side; keep one")
            self._rows_with_rhs.add(row.name)
            if row.name == self._objective:
                self._model.constant = -parse_number(number, "the objective constant")
            elif row.rhs != math.inf:
                row.rhs = parse_bound(number, "the right-hand side")

    def _read_range(self, fields: list[str]) -> None:
        for row, number in self._pairs(fields):
            if row.name in self._ranges:
                raise InputError(f"row {quoted(row.name)} has a second range; keep one")
            self._ranges[row.name] = parse_bound(number, "the range")

    def _read_bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        variables = self._model.variables
        if kind in ("SC", "SI"):
            raise InputError("the bound makes a variable semi-continuous; use UP if that is meant")
        if kind in _BOUNDS_WITH_NUMBER and len(rest) in (2, 3):
            bounds = {_BOUNDS_WITH_NUMBER[kind]: parse_bound(_numeral(rest.pop()), "the bound")}
        elif kind in _BOUNDS_WITHOUT_NUMBER and len(rest) in (1, 2, 3):
            bounds = _BOUNDS_WITHOUT_NUMBER[kind]
            # Some writers add a number that has no meaning.
            if len(rest) == 3 or (
                len(rest) == 2 and rest[0] in variables and rest[1] not in variables
            ):
                parse_bound(_numeral(rest.pop()), "the bound")
        else:
            raise self._malformed(fields, "a type such as UP, a set name, a column and a number")
        *set_name, name = rest
        self._require_one_set(set_name)
        if name not in variables:
            raise InputError(f"the column {quoted(name)} is not in COLUMNS; check its spelling")
        variables[name].integer |= kind in ("BV", "LI", "UI")
        for relation, bound in bounds.items():
            self._model.state_bound(variables[name], relation, bound, self.line)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[LinearRow, str]]:
        """The rows and numbers on a line of RHS or RANGES, whose set name is optional."""
        if not 2 <= len(fields) <= 5:
            raise self._malformed(fields, "a set name, then one or two pairs of a row and a number")
        named = len(fields) % 2
        self._require_one_set(fields[:named])
        for name, number in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
            yield self._row(name), _numeral(number)

    def _row(self, name: str) -> LinearRow:
        if name not in self._rows:
            raise InputError(f"the row {quoted(name)} is not in ROWS; check its spelling")
        return self._rows[name]

    def _require_one_set(self, names: list[str]) -> None:
        for name in names:
            if self._set_names.setdefault(self._section, name) != name:
                raise InputError(
                    f"{quoted(name)} starts a second set in {self._section}, and solvers "
                    "disagree on which one counts; use one set name"
                )

    def _malformed(self, fields: list[str], expected: str) -> InputError:
        return InputError(
            f"{quoted(' '.join(fields))} is not a line of {self._section}; write {expected}"
        )

    def _finish_objective(self) -> None:
        objective = self._rows.pop(self._objective or "", None)
        if objective and objective.rhs == math.inf:
            self._model.objective = objective.exact_terms()
        elif self._objective or self._sense_stated:
            raise InputError("the file names a sense or a row, but has no objective; add a row N")
        else:
            self._model.has_objective = False
        for row in self._rows.values():
            self._model.rows += self._sides(row)

    def _sides(self, row: LinearRow) -> list[LinearRow]:
        """The one or two rows for `row`. A range R is |R| wide; on an equality its sign counts."""
        width = self._ranges.get(row.name)
        if width is None or isinstance(row.rhs, float) or (row.relation == "=" and not width):
            return [row]
        if row.relation == "=":
            row.relation = ">=" if width > 0 else "<="
        width = max(width, -width)
        bound = row.rhs + width if row.relation == ">=" else row.rhs - width
        return self._model.sides(row, FLIPPED[row.relation], other_side_meant(bound, width))

    def _finish_bounds(self) -> None:
        unstated = []
        for variable in self._model.variables.values():
            if variable.lower is None and variable.upper is not None and variable.upper < 0:
                raise InputError(
                    f"the upper bound of {quoted(variable.name)} is negative, and solvers disagree "
                    "on whether its lower bound is then 0; add a bound MI or LO"
                )
            if variable.integer and variable.lower is None and variable.upper is None:
                variable.upper = 1
                unstated.append(variable.name)
        if unstated:
            self._model.notes.append(
                "integer columns with no bound line are 0/1 by MPS convention: "
                f"{listed(unstated)}; give one a PL bound to leave it unbounded"
            )
