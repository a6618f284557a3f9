"""The steps that a proof needs, written in the format VIPR 1.0."""

import re
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from flint import fmpz

from ipcheck.engine.routes.branch.attempt import Attempt
from ipcheck.engine.routes.branch.problem import Problem
from ipcheck.engine.routes.branch.rationals import Rational, from_exact, ratio
from ipcheck.engine.routes.branch.rows import Row
from ipcheck.engine.routes.branch.solve import Outcome
from ipcheck.engine.routes.branch.steps import (
    Assumption,
    GainAtMost,
    ImpliedBounds,
    Join,
    NoWorse,
    StepLog,
    Sum,
)
from ipcheck.model.breaches import stated_limits
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array
from ipcheck.support.progress import Progress

_SENSES = {"<=": "L", ">=": "G", "=": "E"}
# Python refuses to print an integer of more than some thousand digits, and FLINT does not.
_PRINTABLE = 2**2000


def write_certificate(
    file: IO[str],
    attempt: Attempt,
    outcome: Outcome,
    progress: Progress,
) -> None:
    """VIPR has no constant in the objective, so that is left out."""
    inst, problem, log, fact, x = (
        attempt.instance,
        attempt.problem,
        outcome.log,
        outcome.fact,
        outcome.x,
    )
    is_needed = log.needed_for(fact.step) if fact else np.zeros(log.count, np.bool_)
    # The reference checker takes a cutoff from a solution only if the objective is minimised.
    sense = -1 if inst.minimize or not problem.has_whole_values else 1
    factor = sense * ratio(problem.unit, inst.units.scale)
    with tempfile.TemporaryFile("w+", encoding="ascii") as derivations:
        writer = _Writer(derivations, log, factor)
        constraints = list(writer.given(inst, attempt.beta, problem, is_needed))
        for number, step in log.steps(is_needed):
            progress(number / log.count)
            writer.write(number, step, is_needed)
        if sense < 0 and not inst.minimize:
            print("% The model maximises, so this minimises its objective times -1.", file=file)
        if inst.constant:
            print(f"% The objective's constant, {inst.units.text(0)}, is left out.", file=file)
        gains = np.flatnonzero(problem.gains)
        integers = np.flatnonzero(problem.is_integer).tolist()
        ends = [
            far if gain is None else _text(gain * factor)
            for gain, far in (
                (None if x is None else problem.gain(x), "-inf" if sense > 0 else "inf"),
                (fact and fact.bound, "inf" if sense > 0 else "-inf"),
            )
        ]
        header = [
            "VER 1.0",
            f"VAR {inst.n}",
            *(re.sub(r"[^!-~]", "_", name) for name in inst.variables),
            f"INT {len(integers)}",
            " ".join(map(str, integers)),
            f"OBJ {'max' if sense > 0 else 'min'}",
            _pairs(gains, problem.gains[gains].astype(object) * factor),
            f"CON {len(constraints)} {len(constraints) - inst.m}",
            *constraints,
            "RTP infeas"
            if fact and fact.bound is None
            else "RTP range {} {}".format(*ends[::sense]),
            "SOL 0" if x is None else f"SOL 1\nbest {_pairs(x.nonzero()[0], x[x.nonzero()[0]])}",
            f"DER {writer.count - len(constraints)}",
        ]
        print(*header, sep="\n", file=file)
        derivations.seek(0)
        last_uses = writer.last_uses[len(constraints) : writer.count].tolist()
        file.writelines(
            f"{line[:-1]} {use}\n" for line, use in zip(derivations, last_uses, strict=True)
        )


def _text(number: Rational) -> str:
    return str(fmpz(number) if type(number) is int and abs(number) > _PRINTABLE else number)


def _pairs(indices: Array, numbers: Array) -> str:
    flat: list[Any] = [0] * (2 * len(indices))
    flat[::2], flat[1::2] = indices.tolist(), numbers.tolist()
    try:
        return f"{len(indices)}{' %s %s' * len(indices) % tuple(flat)}"
    except ValueError:
        return " ".join(map(_text, [len(indices), *flat]))


class _Writer:
    """Gives each step its line. Steps are all ≥, but a line may be the same turned round."""

    def __init__(self, file: IO[str], log: StepLog, factor: Rational) -> None:
        self._file, self._to_model, self._factor = file, log.to_model, factor
        self._lines, self._signs = np.full(log.count, -1), np.ones(log.count, np.int64)
        self.count = 0
        self.last_uses = np.full(1024, -1)
        """For each line the last that refers to it, after which a checker can forget it."""

    def given(
        self, inst: Instance, beta: Array, problem: Problem, is_needed: Array
    ) -> Iterator[str]:
        """The model's bounds and rows, in the user's units."""
        n, scaled = inst.n, []
        for place, end in enumerate(problem.ends):
            if end is not None:
                side, j = divmod(place, n)
                self._lines[place], self._signs[place] = self._next_line(), 1 - 2 * side
                yield f"{('lower', 'upper')[side]}_{j} {'GL'[side]} {end} 1 {j} 1"
        limits = map(from_exact, stated_limits(inst, beta))
        for row, name, relation, scale, limit in zip(
            problem.rows.listed, inst.rows, inst.relations, inst.scales, limits, strict=True
        ):
            sign, line = -1 if relation == "<=" else 1, self._next_line()
            weights = (
                sign * row.weights
                if scale == 1
                else row.weights.astype(object) * ratio(sign, scale)
            )
            head = f"{re.sub(r'[^!-~]', '_', name)} {_SENSES[relation]} {_text(limit)}"
            yield f"{head} {_pairs(row.columns, weights)}"
            for turned, way in ((row, sign), (row.turned(), -sign)):
                if turned.step >= 0 and is_needed[turned.step]:
                    self._lines[turned.step], self._signs[turned.step] = line, way
                    is_rounded = limit * scale != sign * row.limit
                    if is_rounded or scale > 1 or relation == "=":
                        scaled.append((turned, way * scale, "rnd" if is_rounded else "lin"))
        # Whole numbers are much quicker to check, and only an inequality can be rounded.
        for row, multiplier, kind in scaled:
            head = f"G {_text(row.limit)} {_pairs(row.columns, row.weights)}"
            line = self._line(head, kind, self._lines[[row.step]], np.array([multiplier], object))
            self._lines[row.step], self._signs[row.step] = line, 1

    def write(self, number: int, step: Any, is_needed: Array) -> None:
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
            self._lines[number] = self._line(
                self._head(step.claim), "uns", self._lines[step.premises]
            )
        elif isinstance(step, Assumption):
            head = (
                self._head(step.claim.turned(), "L")
                if step.is_lower_side
                else self._head(step.claim)
            )
            self._lines[number] = self._line(head, "asm")
            self._signs[number] = -1 if step.is_lower_side else 1
        else:
            assert isinstance(step, NoWorse)
            cutoff = self._line(f"L {_text(step.claim.limit * self._factor)} OBJ", "sol")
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
            terms = np.append(lines, bound_lines[gone]), np.append(multipliers, factors[gone])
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
            return f"{'L' if self._factor > 0 else 'G'} {_text(claim.limit * self._factor)} OBJ"
        columns, weights = claim.columns, claim.weights
        if self._to_model is not None and len(columns):
            weights = weights.astype(object) @ self._to_model[columns]
            columns = weights.nonzero()[0]
            weights = weights[columns]
        return f"{sense} {_text(claim.limit)} {_pairs(columns, weights)}"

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
                else _pairs(lines, multipliers)
            )
            reason = f"{kind} {terms}"
        self._file.write(f"d{line} {head} {{ {reason} }}\n")
        return line
