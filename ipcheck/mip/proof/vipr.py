"""What a search has shown, written with the model in the format VIPR 1.0."""

import re
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from ipcheck.mip.attempt import Attempt
from ipcheck.mip.canonical import Problem
from ipcheck.mip.proof.derivations import Derivations, number_text, vector_text
from ipcheck.mip.rows import Row
from ipcheck.mip.strategy import Outcome
from ipcheck.model.breaches import stated_rhs
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import Rational, from_exact, ratio
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_SENSES = {"<=": "L", ">=": "G", "=": "E"}


def write_certificate(file: IO[str], attempt: Attempt, outcome: Outcome, budget: Budget) -> None:
    """Only the steps that the outcome rests on are written."""
    inst, problem, log = attempt.instance, attempt.problem, outcome.log
    is_needed = log.needed_for(outcome.fact.step) if outcome.fact else np.zeros(log.count, np.bool_)
    # The reference checker takes a cutoff from a solution only if the objective is minimised.
    sense = -1 if inst.minimize or not problem.has_whole_values else 1
    factor = sense * ratio(problem.unit, inst.units.scale)
    # The lines wait in a file, since each ends with its last use, and their count comes first.
    with tempfile.TemporaryFile("w+", encoding="ascii") as waiting:
        derivations = Derivations(waiting, log, factor)
        given = [*_bounds(problem, derivations), *_rows(attempt, derivations, is_needed)]
        for number, step in log.steps(is_needed):
            budget.report(number / log.count)
            derivations.write(number, step, is_needed)
        print(*_variables_and_objective(inst, problem, factor), sep="\n", file=file)
        print(f"CON {len(given)} {len(given) - inst.m}", *given, sep="\n", file=file)
        print(*_claim(problem, outcome, factor), sep="\n", file=file)
        last_uses = derivations.last_uses[len(given) : derivations.count].tolist()
        print(f"DER {len(last_uses)}", file=file)
        waiting.seek(0)
        file.writelines(
            f"{line[:-1]} {use}\n" for line, use in zip(waiting, last_uses, strict=True)
        )


def _word(name: str) -> str:
    """Spaces would split it, and % begin a comment."""
    return re.sub(r"[^!-~]|%", "_", name)


def _variables_and_objective(inst: Instance, problem: Problem, factor: Rational) -> Iterator[str]:
    """The objective is the problem's gains times the `factor`."""
    if factor < 0 and not inst.minimize:
        yield "% The model maximises, so this minimises its objective times -1."
    if inst.constant:
        yield f"% The objective's constant, {inst.units.text(0)}, is left out."
    integers, used = np.flatnonzero(problem.is_integer).tolist(), np.flatnonzero(problem.gains)
    yield from ("VER 1.0", f"VAR {inst.n}", *map(_word, inst.variables))
    yield from (f"INT {len(integers)}", " ".join(map(str, integers)))
    yield f"OBJ {'max' if factor > 0 else 'min'}"
    yield vector_text(used, problem.gains[used].astype(object) * factor)


def _bounds(problem: Problem, derivations: Derivations) -> Iterator[str]:
    for place, end in enumerate(problem.ends):
        if end is not None:
            side, j = divmod(place, problem.n)
            derivations.given([(place, 1 - 2 * side)])
            yield f"{('lower', 'upper')[side]}_{j} {'GL'[side]} {end} 1 {j} 1"


def _rows(attempt: Attempt, derivations: Derivations, is_needed: Array) -> Iterator[str]:
    """In the user's units, and with their right-hand sides as they were given."""
    inst, restated = attempt.instance, list[tuple[Row, int, bool]]()
    limits = list(map(from_exact, stated_rhs(inst, attempt.beta)))
    for i, row in enumerate(attempt.problem.rows.listed):
        relation, scale = inst.relations[i], inst.scales[i]
        sign = -1 if relation == "<=" else 1
        sides = [(row, sign), (row.turned(), -sign)][: 1 + (relation == "=")]
        derivations.given((side.step, way) for side, way in sides)
        weights = vector_text(row.columns, row.weights.astype(object) * ratio(sign, scale))
        yield f"{_word(inst.rows[i])} {_SENSES[relation]} {number_text(limits[i])} {weights}"
        # Whole numbers are much quicker to check, and only an inequality can be rounded.
        is_rounded = limits[i] * scale != sign * row.limit
        if is_rounded or scale > 1 or relation == "=":
            restated += [(side, scale, is_rounded) for side, _ in sides if is_needed[side.step]]
    for each in restated:
        derivations.restate(*each)


def _claim(problem: Problem, outcome: Outcome, factor: Rational) -> Iterator[str]:
    x, fact = outcome.x, outcome.fact
    gains = None if x is None else problem.gain(x), fact and fact.bound
    low, high = (gain if gain is None else number_text(gain * factor) for gain in gains)
    if factor < 0:
        low, high = high, low
    yield (
        "RTP infeas"
        if outcome.status == "infeasible"
        else f"RTP range {low or '-inf'} {high or 'inf'}"
    )
    yield f"SOL {int(x is not None)}"
    if x is not None:
        yield f"best {vector_text(x.nonzero()[0], x[x.nonzero()[0]])}"
