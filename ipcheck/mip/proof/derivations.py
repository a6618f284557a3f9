"""The steps of a proof as the derivations of a VIPR file, one to a line."""

from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from flint import fmpz

from ipcheck.mip.proof.log import (
    Assumption,
    ImpliedBounds,
    LinearCombination,
    ObjectiveAtMost,
    ProofLog,
    Step,
    Unsplit,
)
from ipcheck.mip.rows import Row
from ipcheck.model.rationals import Rational, ratio
from ipcheck.support.arrays import Array

# Python refuses to print an integer of more than some thousand digits, and FLINT does not.
_PRINTABLE = 2**2000


def number_text(number: Rational) -> str:
    return str(fmpz(number) if type(number) is int and abs(number) > _PRINTABLE else number)


def vector_text(indices: Array, numbers: Array) -> str:
    flat: list[Any] = [0] * (2 * len(indices))
    flat[::2], flat[1::2] = indices.tolist(), numbers.tolist()
    try:
        return f"{len(indices)}{' %s %s' * len(indices) % tuple(flat)}"
    except ValueError:
        return " ".join(map(number_text, [len(indices), *flat]))


class Derivations:
    """Writes steps as lines. Every step claims a ≥ row, which its line may state negated, as ≤."""

    def __init__(self, file: IO[str], log: ProofLog, factor: Rational) -> None:
        self._file, self._to_model, self._factor = file, log.to_model, factor
        self._lines, self._signs = np.full(log.count, -1), np.ones(log.count, np.int64)
        self.count = 0
        self.last_uses = np.full(1024, -1)
        """For each line, the last line that refers to it, after which a checker can forget it."""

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
        if isinstance(step, ImpliedBounds):
            self._implied_bounds(number, step, is_needed[number : number + len(step.values)])
        elif isinstance(step, LinearCombination):
            multipliers = step.multipliers * self._signs[step.premises]
            divisor = step.divisor
            if isinstance(step.claim, ObjectiveAtMost):
                divisor = ratio(-divisor, self._factor)
            if divisor != 1:
                multipliers = multipliers.astype(object) * ratio(1, divisor)
            reason = "rnd" if step.is_rounded else "lin", self._lines[step.premises], multipliers
            self._lines[number] = self._line(self._head(step.claim), *reason)
        elif isinstance(step, Unsplit):
            sides = self._lines[step.premises]
            self._lines[number] = self._line(self._head(step.claim), "uns", sides)
        elif isinstance(step, Assumption):
            written = (step.claim.negated(), "L") if step.is_lower_side else (step.claim, "G")
            self._lines[number] = self._line(self._head(*written), "asm")
            self._signs[number] = -1 if step.is_lower_side else 1
        else:
            cutoff = self._line(f"L {number_text(step.claim.rhs * self._factor)} OBJ", "sol")
            reason = "lin", np.array([cutoff]), np.array([ratio(1, self._factor)], object)
            self._lines[number] = self._line(self._head(step.claim), *reason)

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
            kept = step.positions[left]
            some = gone[step.bound_values[gone].nonzero()[0]]
            rhs -= coefficients[some].astype(object) @ step.bound_values[some]
            terms = (
                np.concatenate([lines, bound_lines[gone]]),
                np.concatenate([multipliers, factors[gone]]),
            )
            head = self._head(Row(columns[kept], coefficients[kept], rhs))
            this = np.array([self._line(head, "lin", *terms)])
            if len(left) > 1:
                middle = len(left) // 2
                narrow(this, np.array([1]), rhs, kept[middle:], left[:middle])
                narrow(this, np.array([1]), rhs, kept[:middle], left[middle:])
                return
            k, coefficient = int(left[0]), int(coefficients[kept[0]])
            sign = 1 if coefficient > 0 else -1
            head = self._head(Row(columns[kept], np.array([sign]), sign * step.values[k]))
            share = np.array([ratio(sign, coefficient)], object)
            rule = "rnd" if step.is_integer[k] else "lin"
            self._lines[number + k] = self._line(head, rule, this, share)

        premises, others = step.row.premises, np.ones(len(columns), np.bool_)
        others[step.positions[numbers]] = False
        multipliers = step.row.multipliers * self._signs[premises]
        narrow(self._lines[premises], multipliers, row.rhs, others.nonzero()[0], numbers)

    def _head(self, claim: Row | ObjectiveAtMost, sense: str = "G") -> str:
        if isinstance(claim, ObjectiveAtMost):
            return f"{'L' if self._factor > 0 else 'G'} {number_text(claim.rhs * self._factor)} OBJ"
        columns, coefficients = claim.columns, claim.coefficients
        if self._to_model is not None and len(columns):
            coefficients = coefficients.astype(object) @ self._to_model[columns]
            columns = coefficients.nonzero()[0]
            coefficients = coefficients[columns]
        return f"{sense} {number_text(claim.rhs)} {vector_text(columns, coefficients)}"

    def _next_line(self) -> int:
        if self.count == len(self.last_uses):
            self.last_uses = np.append(self.last_uses, np.full(self.count, -1))
        self.count += 1
        return self.count - 1

    def _line(
        self, head: str, kind: str, lines: Array | None = None, multipliers: Array | None = None
    ) -> int:
        line, reason = self._next_line(), kind
        if lines is not None:
            self.last_uses[lines] = line
            terms = (
                " ".join(map(str, lines.tolist()))
                if multipliers is None
                else vector_text(lines, multipliers)
            )
            reason = f"{kind} {terms}"
        self._file.write(f"d{line} {head} {{ {reason} }}\n")
        return line
