"""The steps of a proof as the lines of a VIPR file."""

from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from flint import fmpz

from ipcheck.mip.proof.log import (
    Assumption,
    GainAtMost,
    ImpliedBounds,
    Join,
    Step,
    StepLog,
    Sum,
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
    """Gives each step its line. Steps are all ≥, but a line may be the same turned round."""

    def __init__(self, file: IO[str], log: StepLog, factor: Rational) -> None:
        self._file, self._to_model, self._factor = file, log.to_model, factor
        self._lines, self._signs = np.full(log.count, -1), np.ones(log.count, np.int64)
        self.count = 0
        self.last_uses = np.full(1024, -1)
        """For each line the last that refers to it, after which a checker can forget it."""

    def given(self, steps: Iterable[tuple[int, int]]) -> None:
        """The next line is one of the model's. It stands for these steps, each times a sign."""
        line = self._next_line()
        for step, sign in steps:
            self._lines[step], self._signs[step] = line, sign

    def restate(self, row: Row, scale: int, is_rounded: bool) -> None:
        """From now on a given row is this whole inequality, which is its line times `scale`."""
        steps = [row.step]
        reason = self._lines[steps], self._signs[steps].astype(object) * scale
        head = f"G {number_text(row.limit)} {vector_text(row.columns, row.weights)}"
        self._lines[steps] = self._line(head, "rnd" if is_rounded else "lin", *reason)
        self._signs[steps] = 1

    def write(self, number: int, step: Step, is_needed: Array) -> None:
        if isinstance(step, ImpliedBounds):
            self._implied_bounds(number, step, is_needed[number : number + len(step.ends)])
        elif isinstance(step, Sum):
            multipliers = step.multipliers * self._signs[step.premises]
            divisor = step.divisor
            if isinstance(step.claim, GainAtMost):
                divisor = ratio(-divisor, self._factor)
            if divisor != 1:
                multipliers = multipliers.astype(object) * ratio(1, divisor)
            reason = "rnd" if step.is_rounded else "lin", self._lines[step.premises], multipliers
            self._lines[number] = self._line(self._head(step.claim), *reason)
        elif isinstance(step, Join):
            sides = self._lines[step.premises]
            self._lines[number] = self._line(self._head(step.claim), "uns", sides)
        elif isinstance(step, Assumption):
            written = (step.claim.turned(), "L") if step.is_lower_side else (step.claim, "G")
            self._lines[number] = self._line(self._head(*written), "asm")
            self._signs[number] = -1 if step.is_lower_side else 1
        else:
            cutoff = self._line(f"L {number_text(step.claim.limit * self._factor)} OBJ", "sol")
            reason = "lin", np.array([cutoff]), np.array([ratio(1, self._factor)], object)
            self._lines[number] = self._line(self._head(step.claim), *reason)

    def _implied_bounds(self, number: int, step: ImpliedBounds, is_needed: Array) -> None:
        """Halve the terms again and again, so that k bounds take k·log k terms and not k²."""
        row, numbers = step.total.claim, np.flatnonzero(is_needed)
        assert isinstance(row, Row)
        columns, weights = row.columns, row.weights
        bound_lines = self._lines[step.bound_steps]
        factors = abs(weights) * self._signs[step.bound_steps]

        def narrow(
            lines: Array, multipliers: Array, limit: Rational, gone: Array, left: Array
        ) -> None:
            kept = step.positions[left]
            some = gone[step.bound_ends[gone].nonzero()[0]]
            limit -= weights[some].astype(object) @ step.bound_ends[some]
            terms = (
                np.concatenate([lines, bound_lines[gone]]),
                np.concatenate([multipliers, factors[gone]]),
            )
            line = self._line(self._head(Row(columns[kept], weights[kept], limit)), "lin", *terms)
            this = np.array([line])
            if len(left) > 1:
                middle = len(left) // 2
                narrow(this, np.array([1]), limit, kept[middle:], left[:middle])
                narrow(this, np.array([1]), limit, kept[:middle], left[middle:])
                return
            k, weight = int(left[0]), int(weights[kept[0]])
            sign = 1 if weight > 0 else -1
            head = self._head(Row(columns[kept], np.array([sign]), sign * step.ends[k]))
            share = np.array([ratio(sign, weight)], object)
            self._lines[number + k] = self._line(
                head, "rnd" if step.is_integer[k] else "lin", this, share
            )

        premises, others = step.total.premises, np.ones(len(columns), np.bool_)
        others[step.positions[numbers]] = False
        multipliers = step.total.multipliers * self._signs[premises]
        narrow(self._lines[premises], multipliers, row.limit, others.nonzero()[0], numbers)

    def _head(self, claim: Row | GainAtMost, sense: str = "G") -> str:
        if isinstance(claim, GainAtMost):
            return (
                f"{'L' if self._factor > 0 else 'G'} {number_text(claim.limit * self._factor)} OBJ"
            )
        columns, weights = claim.columns, claim.weights
        if self._to_model is not None and len(columns):
            weights = weights.astype(object) @ self._to_model[columns]
            columns = weights.nonzero()[0]
            weights = weights[columns]
        return f"{sense} {number_text(claim.limit)} {vector_text(columns, weights)}"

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
