"""Clique inequalities: of some literals that conflict in pairs, at most one holds.

A clique is proved one literal at a time. If the new literal holds, propagation refutes all earlier
ones; if it does not, the earlier clique's row is all that is needed.
"""

from collections import defaultdict

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.probing import Prober
from ipcheck.mip.proof.log import Assumption, Unsplit
from ipcheck.mip.rows import Row, Rows
from ipcheck.support.arrays import Array
from ipcheck.support.budget import MILLISECOND

# The proof grows with the square of the literals that are added.
_MAX_ADDED = 20
_MAX_SEEDS, _MIN_VIOLATION = 200, 0.01
# Limits on the work, with that of checking the proofs.
_MERGING_WORK, _MERGING_WORK_OF_A_ROW = 50 * MILLISECOND, 150
_WORK_OF_A_CLIQUE = 8 * MILLISECOND


def merge_cliques(prober: Prober) -> None:
    """Extend the set packing rows to larger cliques, and drop the rows that those contain."""
    sub = prober.sub
    listed: list[Row | None] = list(sub.rows.listed)
    packing = _packing_rows(prober, sub.rows)
    counts = np.bincount(np.concatenate([[0], *packing.values()]), minlength=2 * sub.n) * 1.0
    cliques_with = defaultdict[int, set[int]](set)
    stop_at = prober.work + _MERGING_WORK + _MERGING_WORK_OF_A_ROW * len(packing)
    for i in sorted(packing, key=lambda i: -len(packing[i])):
        literals, row = packing[i].tolist(), sub.rows.listed[i]
        counts[packing[i]] -= 1  # so that literals in rows still to come are preferred
        if row.negated_step < 0 and set.intersection(*(cliques_with[one] for one in literals)):
            listed[i] = None
            continue
        if row.negated_step < 0 and prober.work < stop_at:
            added = _extension(prober, literals, counts)
            listed[i], literals = _lifted(prober, row, literals, added)
        for literal in literals:
            cliques_with[literal].add(i)
    sub.set_rows([row for row in listed if row])


def find_cliques(prober: Prober, x: Array) -> list[list[int]]:
    """Cliques that x violates, by the greedy method from each of the heaviest literals."""
    weights = np.where(np.tile(prober.is_binary, 2), np.concatenate([x, 1 - x]), 0)
    fractional = np.flatnonzero((weights > 0.02) & (weights < 0.98))
    seeds = fractional[np.argsort(-weights[fractional], kind="stable")].tolist()
    found: dict[frozenset[int], list[int]] = {}
    seeds = [seed for seed in seeds if weights[prober.conflicts(seed)].sum() + weights[seed] > 1]
    for seed in seeds[:_MAX_SEEDS]:
        clique = [seed, *_extension(prober, [seed], weights, needs_violation=True)]
        if weights[clique].sum() > 1 + _MIN_VIOLATION:
            found.setdefault(frozenset(clique), clique)
    return list(found.values())


def clique_row(literals: list[int], n: int) -> Row:
    """Σ literal ≤ 1, as a ≥ row without a step."""
    indices = np.array(sorted(literals, key=lambda literal: literal % n))
    is_negated = indices >= n
    return Row(indices % n, 2 * is_negated - 1, int(is_negated.sum()) - 1)


def proved_clique(prober: Prober, literals: list[int]) -> Row | None:
    """The row of these literals, less any whose conflicts cannot be shown."""
    first = literals[:1]
    own_bound = prober.sub.domain.steps[prober.negated(first[0])]
    row = clique_row(first, prober.sub.n)._replace(step=int(own_bound))
    row, proved = _lifted(prober, row, first, literals[1:])
    return row if len(proved) > 1 else None


def _packing_rows(prober: Prober, rows: Rows) -> dict[int, Array]:
    """The literals of each row which says that at most one of them holds."""
    n, is_unit = rows.n, (abs(rows.coefficients) == 1) & prober.is_binary[rows.columns]
    is_pure = (rows.count(~is_unit) == 0) & (rows.lengths > 1) & (np.arange(rows.m) > 0)
    positives, found = rows.count(rows.coefficients > 0), {}
    literals = rows.columns + n * (rows.coefficients > 0)
    for i in np.flatnonzero(is_pure).tolist():
        own = literals[rows.starts[i] : rows.starts[i + 1]]
        if rows.rhs[i] == int(positives[i]) - 1:
            found[i] = own
        elif rows.is_equality[i] and rows.rhs[i] == int(positives[i] - len(own)) + 1:
            found[i] = prober.negated(own)
    return found


def _extension(
    prober: Prober, clique: list[int], weights: Array, needs_violation: bool = False
) -> list[int]:
    """Literals that conflict with all of the clique and with each other, the heaviest first."""
    candidates = prober.conflicts(clique[0])
    candidates = candidates[np.argsort(-weights[candidates], kind="stable")]
    is_conflict, added = np.zeros(len(weights), np.bool_), list[int]()
    waiting, total = clique[:0:-1], weights[clique].sum()
    while len(candidates) and len(added) < _MAX_ADDED:
        prober.budget.spend(costs.CLIQUE_MEMBER)
        if not waiting:
            if needs_violation and total + weights[candidates].sum() <= 1 + _MIN_VIOLATION:
                break
            waiting.append(int(candidates[0]))
            added += waiting
            total += weights[added[-1]]
        is_conflict[conflicts := prober.conflicts(waiting.pop())] = True
        candidates = candidates[is_conflict[candidates]]
        is_conflict[conflicts] = False
    return added


def _lifted(prober: Prober, row: Row, clique: list[int], added: list[int]) -> tuple[Row, list[int]]:
    """A clique's proved row with more literals, and all the literals that it then has."""
    sub, log, ones = prober.sub, prober.sub.log, np.ones(2, np.int64)
    stop_at = prober.work + _WORK_OF_A_CLIQUE
    for literal in added:
        if prober.work > stop_at:
            break
        prober.budget.spend(costs.CLIQUE_LIFTING)
        none = sub.as_claim(Row(row.columns, row.coefficients, row.rhs + 1))
        some = log.add(Assumption(Row(none.columns, -none.coefficients, -row.rhs), False))
        if (refuted := prober.refutation(literal, np.array(clique), some)) is None:
            continue
        clique, negation = [*clique, literal], int(prober.negated(literal))
        larger, holds, fails = (
            clique_row(clique, sub.n),
            prober.step(literal),
            prober.step(negation),
        )
        claim, assumed = sub.as_claim(larger), log.add(Assumption(none, True))
        alone = sub.derived(larger, np.array([assumed, sub.domain.steps[negation]]), ones).step
        if_holds = log.add(Unsplit(claim, np.array([refuted, some, alone, assumed])))
        if_fails = sub.derived(larger, np.array([row.step, fails]), ones).step
        step = log.add(Unsplit(claim, np.array([if_holds, holds, if_fails, fails])))
        row = larger._replace(step=step, is_cut=row.is_cut)
    return row, clique
