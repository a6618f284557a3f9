"""What a search has proved, written with its model as a certificate in the format VIPR 1.0."""

import re
import tempfile
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.proof.derivations import Derivations
from ipcheck.mip.proof.log import ProofLog
from ipcheck.mip.proof.text import number_text, vector_text
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import DualBound
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import Rational, from_exact, ratio
from ipcheck.model.violations import stated_rhs
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_SENSES = {"<=": "L", ">=": "G", "=": "E"}


class Certificate(NamedTuple):
    """A solution and a dual bound, either of which may be missing, and the bound's derivation."""

    instance: Instance
    rhs: Array
    form: CanonicalForm
    log: ProofLog
    x: Array | None
    bound: DualBound | None

    def write(self, file: IO[str], budget: Budget) -> None:
        """Write the model, the claim, and only those steps that the claim depends on."""
        inst, _, form, log, _, bound = self
        is_needed = log.needed_for(bound.step) if bound else np.zeros(log.count, np.bool_)
        # The reference checker takes a cutoff from a solution only if the objective is minimised.
        sense = -1 if inst.minimize or not form.has_integral_values else 1
        factor = sense * ratio(form.objective_scale, inst.units.scale)
        # The lines wait in a file, since each ends with its last use, and their count comes first.
        with tempfile.TemporaryFile("w+", encoding="ascii") as waiting:
            derivations = Derivations(waiting, log, factor)
            given = [*_bounds(form, derivations), *_rows(self, derivations, is_needed)]
            for number, step in log.steps(is_needed):
                budget.report(number / log.count)
                derivations.write(number, step, is_needed)
            print(*_variables_and_objective(inst, form, factor), sep="\n", file=file)
            print(f"CON {len(given)} {len(given) - inst.m}", *given, sep="\n", file=file)
            print(*_claim(self, factor), sep="\n", file=file)
            last_uses = derivations.last_uses()[len(given) :].tolist()
            print(f"DER {len(last_uses)}", file=file)
            waiting.seek(0)
            file.writelines(
                f"{line[:-1]} {use}\n" for line, use in zip(waiting, last_uses, strict=True)
            )


def _token(name: str) -> str:
    """A name as one token: a space would split it, and % would begin a comment."""
    return re.sub(r"[^!-~]|%", "_", name)


def _variables_and_objective(
    inst: Instance, form: CanonicalForm, factor: Rational
) -> Iterator[str]:
    """The sections up to OBJ. The objective written is the form's times the `factor`."""
    if factor < 0 and not inst.minimize:
        yield "% The model maximises, so this minimises its objective times -1."
    if inst.constant:
        yield f"% The objective's constant, {inst.units.text(0)}, is left out."
    integers, used = np.flatnonzero(form.is_integer).tolist(), np.flatnonzero(form.objective)
    yield from ("VER 1.0", f"VAR {inst.n}", *map(_token, inst.variables))
    yield from (f"INT {len(integers)}", " ".join(map(str, integers)))
    yield f"OBJ {'max' if factor > 0 else 'min'}"
    yield vector_text(used, form.objective[used].astype(object) * factor)


def _bounds(form: CanonicalForm, derivations: Derivations) -> Iterator[str]:
    for index, bound in enumerate(form.bounds):
        if bound is not None:
            side, j = divmod(index, form.n)
            derivations.given([(index, 1 - 2 * side)])
            yield f"{('lower', 'upper')[side]}_{j} {'GL'[side]} {bound} 1 {j} 1"


def _rows(certificate: Certificate, derivations: Derivations, is_needed: Array) -> Iterator[str]:
    """The model's rows in the user's units, with their right-hand sides as they were given."""
    inst, restated = certificate.instance, list[tuple[Row, int, bool]]()
    rhs = list(map(from_exact, stated_rhs(inst, certificate.rhs)))
    for i, row in enumerate(certificate.form.rows.listed):
        relation, scale = inst.relations[i], inst.scales[i]
        sign = -1 if relation == "<=" else 1
        sides = [(row, sign), (row.negated(), -sign)][: 1 + (relation == "=")]
        derivations.given((side.step, way) for side, way in sides)
        terms = vector_text(row.columns, row.coefficients.astype(object) * ratio(sign, scale))
        yield f"{_token(inst.rows[i])} {_SENSES[relation]} {number_text(rhs[i])} {terms}"
        # Integers are much quicker to check, and only an inequality can be rounded.
        is_rounded = rhs[i] * scale != sign * row.rhs
        if is_rounded or scale > 1 or relation == "=":
            restated += [(side, scale, is_rounded) for side, _ in sides if is_needed[side.step]]
    for each in restated:
        derivations.restate(*each)


def _claim(certificate: Certificate, factor: Rational) -> Iterator[str]:
    """The sections RTP, which is the relation to prove, and SOL."""
    x, bound = certificate.x, certificate.bound
    values = None if x is None else certificate.form.value_of(x), bound and bound.value
    low, high = (value if value is None else number_text(value * factor) for value in values)
    if factor < 0:
        low, high = high, low
    is_infeasible = bound and bound.value is None
    yield "RTP infeas" if is_infeasible else f"RTP range {low or '-inf'} {high or 'inf'}"
    yield f"SOL {int(x is not None)}"
    if x is not None:
        yield f"best {vector_text(x.nonzero()[0], x[x.nonzero()[0]])}"
