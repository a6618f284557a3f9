"""The lines of a `Resolution`: a lemma for each reason, and an unsplit for each literal resolved.

Each literal is assumed once, by a line that all its uses share. A nogood is then a contradiction
whose assumptions are its literals, and to resolve two nogoods is to unsplit them.
"""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ipcheck.mip.proof.log import ObjectiveAtMost, Resolution, Scope
from ipcheck.mip.proof.text import quotient_text
from ipcheck.mip.propagation.resolving import BY_BOUND, BY_NOGOOD, BY_ROW, HEADER
from ipcheck.mip.propagation.state import GRID

if TYPE_CHECKING:
    from ipcheck.mip.proof.derivations import Derivations

_CONTRADICTION = "G 1 0"
# A checker must hold a line until its last use, so only so many are remembered for use again.
_LEMMAS_REMEMBERED, _TERMS_REMEMBERED = 100_000, 2 * 10**6


class _Template(NamedTuple):
    """The terms that add up to a row with every variable cancelled by its global bound."""

    line: int
    terms: list[str]
    """Each is a line and its multiplier. The row's own comes last."""
    places: dict[int, int]
    """For a bound index, the place of its term."""
    multipliers: list[int]
    """For each place, that of a bound which is stated as ≥ for a lower, and ≤ for an upper one."""


class ResolutionWriter:
    """Writes the resolutions of one `Scope`."""

    def __init__(self, derivations: "Derivations", scope: Scope) -> None:
        self._out, self._scope, self._n = derivations, scope, len(scope.variables)
        self._is_integer = [*np.tile(scope.is_integer, 2).tolist(), True]  # the last is for −1
        self._literals: dict[tuple[int, int], int] = {}
        self._lemmas: dict[tuple[Any, ...], int] = {}
        self._templates: dict[int, _Template] = {}
        self._template_terms = 0

    def write(self, step: Resolution) -> int:
        """Return the last line."""
        out, record, n, entries, at = self._out, step.record.tolist(), self._n, [], 0
        while at < len(record):
            end = at + HEADER + 2 * record[at + HEADER - 1]
            entries.append(record[at:end])
            at = end
        if len(self._lemmas) > _LEMMAS_REMEMBERED or self._template_terms > _TERMS_REMEMBERED:
            self._lemmas, self._templates, self._template_terms = {}, {}, 0
        # Continuous bounds come first and in the trail's order, since other lemmas use them.
        derived: dict[tuple[int, int], int] = {}
        for entry in reversed(entries):
            if not self._is_integer[entry[2]]:
                derived[entry[2], entry[3]] = self._lemma(entry, derived)
        head = _CONTRADICTION if step.value is None else out.head(ObjectiveAtMost(step.value))
        current, literal = out.line_of(step.start) if step.start >= 0 else -1, self._literal
        for entry in entries:
            kind, source, index, value = entry[: HEADER - 1]
            if not self._is_integer[index]:
                continue
            if kind == BY_ROW:
                reason = self._lemma(entry, derived)
            elif kind == BY_NOGOOD:
                reason = out.line_of(source)
            else:
                assert kind == BY_BOUND
                reason, value = self._weakening(index, value, source), source
            if current < 0:
                current = reason
                continue
            sides = literal(index, value), literal((index + n) % (2 * n), 1 - value)
            current = out.unsplit(head, current, sides[0], reason, sides[1])
        return current

    def _literal(self, index: int, value: int) -> int:
        if (line := self._literals.get((index, value))) is None:
            side, column = divmod(index, self._n)
            line = self._out.literal(int(self._scope.variables[column]), bool(side), value)
            self._literals[index, value] = line
        return line

    def _weakening(self, index: int, strong: int, weak: int) -> int:
        """The line that a literal contradicts the negation of a weaker one."""
        if (line := self._lemmas.get(key := (-1, index, strong, weak))) is None:
            n, sign = self._n, 1 if index < self._n else -1
            one, other = (
                self._literal(index, strong),
                self._literal((index + n) % (2 * n), 1 - weak),
            )
            reason = f"lin 2 {one} {sign} {other} {-sign}"
            line = self._lemmas[key] = self._out.add_line(_CONTRADICTION, reason, ())
        return line

    def _lemma(self, entry: list[int], derived: dict[tuple[int, int], int]) -> int:
        """The contradiction of a row with an integer's negated bound, or a continuous bound."""
        _, source, index, value = entry[: HEADER - 1]
        indices, is_integer, n = entry[HEADER::2], self._is_integer, self._n
        lines = [
            self._literal(*bound) if is_integer[bound[0]] else derived[bound]
            for bound in zip(indices, entry[HEADER + 1 :: 2], strict=True)
        ]
        if (line := self._lemmas.get(key := (source, index, value, *lines))) is not None:
            return line
        row_line, terms, places, multipliers = self._templates.get(source) or self._template(source)
        terms, negated, head = terms.copy(), (index + n) % (2 * n), _CONTRADICTION
        if index >= 0 and is_integer[index]:
            indices.append(negated)
            lines.append(self._literal(negated, 1 - value))
        for own, line in zip(indices, lines, strict=True):
            terms[places[own]] = f"{line} {multipliers[places[own]]}"
        if not is_integer[index]:
            del terms[places[negated]]
            if (divisor := -multipliers[places[negated]]) != 1:
                terms = [_divided(term, divisor) for term in terms]
            side, column = divmod(index, n)
            variable = int(self._scope.variables[column])
            head = self._out.bound_head(variable, bool(side), Fraction(value, GRID))
        reason = f"lin {len(terms)} {' '.join(terms)}"
        line = self._lemmas[key] = self._out.add_line(head, reason, (row_line, *lines))
        return line

    def _template(self, step: int) -> _Template:
        out, row = self._out, self._out.row_of(step)
        indices = np.searchsorted(self._scope.variables, row.columns)
        indices += self._n * (row.coefficients > 0)
        lines, signs = out.lines_and_signs(np.append(self._scope.bound_steps[indices], step))
        factors = np.append(abs(row.coefficients), 1) * signs
        terms = list(map("{} {}".format, lines.tolist(), factors.tolist()))
        places = dict(zip(indices.tolist(), range(len(indices)), strict=True))
        template = _Template(int(lines[-1]), terms, places, (-row.coefficients).tolist())
        self._templates[step], self._template_terms = template, self._template_terms + len(terms)
        return template


def _divided(term: str, divisor: int) -> str:
    line, multiplier = term.split()
    return f"{line} {quotient_text(int(multiplier), divisor)}"
