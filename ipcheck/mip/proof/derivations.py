"""The steps of a proof as the derivations of a VIPR file, one to a line."""

from collections.abc import Iterable
from functools import cached_property
from typing import IO

import numpy as np

from ipcheck.mip.proof.log import (
    Assumption,
    ImpliedBounds,
    LinearCombination,
    Literal,
    ObjectiveAtMost,
    ProofLog,
    Resolution,
    Scope,
    Step,
    Unsplit,
)
from ipcheck.mip.proof.resolutions import ResolutionWriter
from ipcheck.mip.proof.text import number_text, quotient_text, vector_text
from ipcheck.mip.rows import Row
from ipcheck.model.rationals import Rational, ratio
from ipcheck.support.arrays import Array

_BOUNDS_FROM_ONE_LINE = 4


class Derivations:
    """Writes steps as lines. Every step claims a ≥ row, which its line may state negated, as ≤."""

    def __init__(self, file: IO[str], log: ProofLog, factor: Rational) -> None:
        self._file, self._to_model, self._factor = file, log.to_model, factor
        self._lines, self._signs = np.full(log.count, -1), np.ones(log.count, np.int64)
        self._log, self._literals = log, dict[tuple[int, bool, int], int]()
        self._scopes: dict[int, ResolutionWriter] = {}
        self._permanent: list[Array] = []
        self.count = 0
        self._last_uses = np.full(1024, -1)

    def last_uses(self) -> Array:
        """For each line, the last line that refers to it, after which a checker can forget it.

        Literals and global bounds are used so often that they are kept for good, with −1.
        """
        for lines in (*self._permanent, np.array(list(self._literals.values()), np.int64)):
            self._last_uses[lines] = -1
        return self._last_uses[: self.count]

    def given(self, steps: Iterable[tuple[int, int]]) -> None:
        """Count one of the model's constraints, which stands for these steps, each with a sign."""
        line = self._next_line()
        for step, sign in steps:
            self._lines[step], self._signs[step] = line, sign

    def restate(self, row: Row, scale: int, is_rounded: bool) -> None:
        """Derive a model's row with integer coefficients, which is its line times `scale`."""
        steps = [row.step]
        reason = self._lines[steps], self._signs[steps].astype(object) * scale
        head = f"G {number_text(row.rhs)} {vector_text(row.columns, row.coefficients)}"
        self._lines[steps] = self._line(head, "rnd" if is_rounded else "lin", *reason)
        self._signs[steps] = 1

    def write(self, number: int, step: Step, is_needed: Array) -> None:
        if isinstance(step, Resolution):
            self._lines[number] = self._scopes[step.scope].write(step)
        elif isinstance(step, Literal):
            self._lines[number] = self.literal(*step[:3])
            self._signs[number] = -1 if step.is_upper else 1
        elif isinstance(step, Scope):
            self._scopes[number] = ResolutionWriter(self, step)
            self._permanent.append(self._lines[step.premises])
        elif isinstance(step, ImpliedBounds):
            self._implied_bounds(number, step, is_needed[number : number + len(step.values)])
        elif isinstance(step, LinearCombination):
            multipliers = step.multipliers * self._signs[step.premises]
            divisor = step.divisor
            if isinstance(step.claim, ObjectiveAtMost):
                divisor = ratio(-divisor, self._factor)
            if divisor != 1:
                multipliers = multipliers.astype(object) * ratio(1, divisor)
            reason = "rnd" if step.is_rounded else "lin", self._lines[step.premises], multipliers
            self._lines[number] = self._line(self.head(step.claim), *reason)
        elif isinstance(step, Unsplit):
            sides = self._lines[step.premises]
            self._lines[number] = self._line(self.head(step.claim), "uns", sides)
        elif isinstance(step, Assumption):
            written = (step.claim.negated(), "L") if step.is_lower_side else (step.claim, "G")
            self._lines[number] = self._line(self.head(*written), "asm")
            self._signs[number] = -1 if step.is_lower_side else 1
        else:
            cutoff = self._line(f"L {number_text(step.claim.rhs * self._factor)} OBJ", "sol")
            reason = "lin", np.array([cutoff]), np.array([ratio(1, self._factor)], object)
            self._lines[number] = self._line(self.head(step.claim), *reason)

    def _implied_bounds(self, number: int, step: ImpliedBounds, is_needed: Array) -> None:
        """Write propagated bounds. Halving the row repeatedly takes k·log k terms, and not k²."""
        row, numbers = step.row.claim, np.flatnonzero(is_needed)
        assert isinstance(row, Row)
        columns, coefficients = row.columns, row.coefficients
        bound_lines = self._lines[step.bound_steps]
        factors = abs(coefficients) * self._signs[step.bound_steps]

        def narrow(
            lines: Array, multipliers: Array, rhs: Rational, gone: Array, left: Array
        ) -> None:
            """From a sum with those terms `gone`, derive the bounds that are `left`."""
            kept = step.positions[left]
            some = gone[step.bound_values[gone].nonzero()[0]]
            rhs -= coefficients[some].astype(object) @ step.bound_values[some]
            terms = np.append(lines, bound_lines[gone]), np.append(multipliers, factors[gone])
            line = self._line(self.head(Row(columns[kept], coefficients[kept], rhs)), "lin", *terms)
            if len(left) > _BOUNDS_FROM_ONE_LINE:
                this, middle = (np.array([line]), np.array([1])), len(left) // 2
                narrow(*this, rhs, kept[middle:], left[:middle])
                narrow(*this, rhs, kept[:middle], left[middle:])
                return
            pairs = list(zip(bound_lines[kept].tolist(), factors[kept].tolist(), strict=True))
            own = zip(
                left.tolist(), columns[kept].tolist(), coefficients[kept].tolist(), strict=True
            )
            for i, (k, variable, coefficient) in enumerate(own):
                used = [(line, 1), *pairs[:i], *pairs[i + 1 :]]
                # Dividing by the coefficient also turns an upper bound into a ≤ row.
                text = " ".join(f"{one} {quotient_text(m, coefficient)}" for one, m in used)
                reason = f"{'rnd' if step.is_integer[k] else 'lin'} {len(used)} {text}"
                value = step.values[k] if coefficient > 0 else -step.values[k]
                head = self.bound_head(variable, coefficient < 0, value)
                self._lines[number + k] = self.add_line(head, reason, [one for one, _ in used])
                self._signs[number + k] = 1 if coefficient > 0 else -1

        premises, others = step.row.premises, np.ones(len(columns), np.bool_)
        others[step.positions[numbers]] = False
        multipliers = step.row.multipliers * self._signs[premises]
        narrow(self._lines[premises], multipliers, row.rhs, others.nonzero()[0], numbers)

    def head(self, claim: Row | ObjectiveAtMost, sense: str = "G") -> str:
        if isinstance(claim, ObjectiveAtMost):
            return f"{'L' if self._factor > 0 else 'G'} {number_text(claim.rhs * self._factor)} OBJ"
        columns, coefficients = claim.columns, claim.coefficients
        if self._to_model is not None and len(columns):
            coefficients = coefficients.astype(object) @ self._to_model[columns]
            columns = coefficients.nonzero()[0]
            coefficients = coefficients[columns]
        return f"{sense} {number_text(claim.rhs)} {vector_text(columns, coefficients)}"

    def bound_head(self, variable: int, is_upper: bool, value: Rational) -> str:
        """The claim ±x[variable] ≥ value, which for an upper bound is stated with ≤."""
        sense, rhs = ("L", -value) if is_upper else ("G", value)
        if self._to_model is None:
            return f"{sense} {number_text(rhs)} 1 {variable} 1"
        return self.head(Row(np.array([variable]), np.array([1]), rhs), sense)

    def literal(self, variable: int, is_upper: bool, value: int) -> int:
        """The one line that assumes this bound."""
        if (key := (variable, is_upper, value)) not in self._literals:
            self._literals[key] = self.add_line(self.bound_head(*key), "asm", ())
        return self._literals[key]

    def line_of(self, step: int) -> int:
        return int(self._lines[step])

    def lines_and_signs(self, steps: Array) -> tuple[Array, Array]:
        return self._lines[steps], self._signs[steps]

    def row_of(self, step: int) -> Row:
        row = self._given_rows.get(step) or self._log.step(step)[0]
        assert isinstance(row, Row)
        return row

    @cached_property
    def _given_rows(self) -> dict[int, Row]:
        rows = self._log.given_rows
        negated = (row.negated() for row in rows if row.negated_step >= 0)
        return {row.step: row for row in (*rows, *negated)}

    def unsplit(self, head: str, one: int, side: int, other: int, other_side: int) -> int:
        return self.add_line(head, f"uns {one} {side} {other} {other_side}", (one, other))

    def add_line(self, head: str, reason: str, used: Iterable[int]) -> int:
        line = self._next_line()
        for earlier in used:
            self._last_uses[earlier] = line
        self._file.write(f"d{line} {head} {{ {reason} }}\n")
        return line

    def _next_line(self) -> int:
        if self.count == len(self._last_uses):
            self._last_uses = np.append(self._last_uses, np.full(self.count, -1))
        self.count += 1
        return self.count - 1

    def _line(
        self, head: str, kind: str, lines: Array | None = None, multipliers: Array | None = None
    ) -> int:
        if lines is None:
            return self.add_line(head, kind, ())
        self._last_uses[lines] = self.count
        if multipliers is None:
            return self.add_line(head, " ".join(map(str, [kind, *lines.tolist()])), ())
        return self.add_line(head, f"{kind} {vector_text(lines, multipliers)}", ())
