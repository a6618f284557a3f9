"""Questions about single right-hand sides, put to a value function or to `prove`."""

import math
import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

from ipcheck.campaign.checks.usage.examiner import CERTIFIED, Examiner, Mismatch, at
from ipcheck.campaign.checks.usage.mixed import value_at, with_two_continuous
from ipcheck.certify.boxes.groups import check_group_tables
from ipcheck.certify.prove import prove
from ipcheck.engine.build import build, load
from ipcheck.engine.methods import Method
from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.instance import Instance
from ipcheck.oracle.stated_model import Value
from ipcheck.support.budget import UNLIMITED

_QUESTIONS, _MANY_QUESTIONS = 7, 300
_EXACT: tuple[Method, ...] = ("table", "group")
_FALLBACK_ROUTES = {"group": ("branch", "solver"), "solver": ("branch",), "branch": ("solver",)}
_FAR = (10**2, 10**5, 10**8)
_MAX_POINTS, _MAX_OPTIMA = 300, 4


def ask_on_demand(examiner: Examiner, method: Method, betas: list[list[Fraction]]) -> None:
    """Query half of the `betas` singly, then all in a batch, then the last on a saved copy."""
    with building(examiner, method, "unbounded=True"):
        vf = build(examiner.instance, method=method, unbounded=True, **examiner.limits(method))
        for beta in betas[: -(-len(betas) // 2)]:
            ask_one(examiner, vf, method, beta)
        typed = list(map(examiner.typed, betas))
        for answer in zip(betas, vf.route(typed), vf(typed), vf.solution(typed), strict=True):
            examiner.check_answer(*answer)
        if method != "solver":
            ask_one(examiner, saved_copy(examiner, vf), method, betas[-1])
        _check_tables(examiner, vf)


def some_right_hand_sides(examiner: Examiner) -> list[list[Fraction]]:
    """Several β, some of which differ from the one before in a single row, to test caches.

    At the first, one row is so loose that its table may leave it out, and will not do for b.
    """
    model, rng = examiner.model, examiner.rng
    loose, row = list(model.b), rng.randrange(len(model.b))
    loose[row] += {"<=": 4, ">=": -4, "=": 1}[model.relations[row]] * sum(map(abs, model.A[row]))
    betas = [loose, model.b]
    while len(betas) < _QUESTIONS:
        fresh, row = examiner.sample.right_hand_side(rng), rng.randrange(len(betas[0]))
        nearby = [*betas[-1][:row], fresh[row], *betas[-1][row + 1 :]]
        betas.append(nearby if len(betas) % 2 else fresh)
    return betas


@contextmanager
def building(examiner: Examiner, method: Method, options: str) -> Iterator[None]:
    """`Examiner.asking` for a call of `build`, where dynamic programming may refuse the model."""
    model = examiner.model
    takes_table = min(map(min, model.A)) >= 0 and None not in model.lower
    takes = {"table": takes_table, "frontier": takes_table and set(model.relations) == {"<="}}
    what = f"build(method={method!r}, {options})"
    with examiner.asking(what, may_refuse=not takes.get(method, True)):
        yield


def ask_one(
    examiner: Examiner, vf: ValueFunction, method: Method, beta: Sequence[Fraction]
) -> None:
    """Check the route, value, status and solution at `beta`, which has an entry for every row."""
    entries = dict(zip(examiner.instance.rows, examiner.typed(beta), strict=True))
    by_name = {row: entries[row] for row in reversed(vf.rows)}
    given: Any = by_name if examiner.rng.random() < 0.3 else [entries[row] for row in vf.rows]
    route, value, x, status = vf.route(given), vf(given), vf.solution(given), vf.status(given)
    is_allowed = method in ("auto", route) or route in _FALLBACK_ROUTES.get(method, ())
    examiner.require(is_allowed, f"{at(beta)} the route is given as {route}")
    words = {math.inf: "unbounded", -math.inf: "infeasible"}
    word = "unknown" if value != value else words.get(examiner.model.sense * value, "optimal")
    is_consistent = status == word or examiner.may_fall_short(route)
    examiner.require(is_consistent, f"{at(beta)} the value is {value}, but the status {status}")
    examiner.check_answer(beta, route, value, x)


def saved_copy(examiner: Examiner, vf: ValueFunction) -> ValueFunction:
    """`vf` saved and loaded. For a hostile model it is pickled, which keeps its limits."""
    if examiner.sample.is_hostile:
        copy: ValueFunction = pickle.loads(pickle.dumps(vf))
        return copy
    vf.save(examiner.folder / "z.npz")
    return load(examiner.folder / "z.npz")


def ask_far_away(examiner: Examiner) -> None:
    """Query β too large for brute force: each x is rechecked, and each group table proved."""
    with building(examiner, "auto", "unbounded=True"):
        vf = build(examiner.instance, unbounded=True, **examiner.limits())
        for stretch in _FAR:
            beta = examiner.sample.right_hand_side(examiner.rng, stretch)
            typed = examiner.typed(beta)
            examiner.check_solution(beta, vf.route(typed), vf(typed), vf.solution(typed))
        _check_tables(examiner, vf)


def ask_two_routes(examiner: Examiner) -> None:
    """Group tables against a table, at hundreds of integer β, too many for brute force."""
    inst, rng = examiner.instance, examiner.rng
    betas = [[rng.randint(0, rhs) for rhs in inst.b.tolist()] for _ in range(_MANY_QUESTIONS)]
    with examiner.asking("the methods table and group"):
        by_table, by_groups = (build(inst, None, method, unbounded=True) for method in _EXACT)
        for beta, one, other in zip(betas, by_table(betas), by_groups(betas), strict=True):
            examiner.require(one == other, f"at β = {tuple(beta)}, they give {one} and {other}")


def _check_tables(examiner: Examiner, vf: ValueFunction) -> None:
    groups = vf.store.planner.group_tables
    if groups and (problem := check_group_tables(examiner.instance, groups, UNLIMITED)):
        raise Mismatch(problem)


def ask_for_every_optimum(examiner: Examiner) -> None:
    """Check `solutions(b)`, if the bounds or a packing model's rows leave few x to enumerate."""
    model, inst, ranges = examiner.model, examiner.instance, []
    for j, (lower, upper) in enumerate(zip(model.lower, model.upper, strict=True)):
        if upper is None and not inst.not_packing:
            fitting = (rhs // row[j] for row, rhs in zip(model.A, model.b, strict=True) if row[j])
            upper = min(fitting, default=None)
        if lower is None or upper is None:
            return
        ranges.append(range(lower, upper + 1))
    if math.prod(map(len, ranges)) > _MAX_POINTS:
        return
    with examiner.asking("solutions(b)"):
        best = model.value(model.b)
        right = [list(x) for x in product(*ranges) if model.objective_value(x, model.b) == best]
        if len(right) <= _MAX_OPTIMA:
            vf = build(inst, unbounded=bool(inst.not_packing), **examiner.limits())
            optima = islice(vf.solutions(examiner.typed(model.b)), _MAX_OPTIMA + 1)
            found = sorted(x.tolist() for x in optima)
            examiner.agree(found == right, f"they are given as {found}, but should be {right}")


def ask_with_fewer_columns(examiner: Examiner) -> None:
    """Check z_k(b) of a packing model, for k = n − 1."""
    model, k = examiner.model, examiner.instance.n - 1
    fewer = replace(model, upper=[*model.upper[:k], 0])
    for unbounded in (False, True):
        with examiner.asking(f"build(k={k}, unbounded={unbounded})"):
            found = build(examiner.instance, k, unbounded=unbounded)(examiner.typed(model.b))
            right = fewer.value(model.b)
            examiner.agree(examiner.is_same(found, right), f"z_{k}(b) is {found}, not {right}")


def ask_for_proofs(examiner: Examiner) -> None:
    """Check `prove` at b. If all bounds are finite, also with two variables continuous."""
    model, inst = examiner.model, examiner.instance
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, inst, model.value(model.b))
    if None not in (*model.lower, *model.upper):
        value = value_at(examiner, model.b[0])
        with examiner.asking("prove, with x1 and x2 continuous", must_answer=True):
            right = -model.sense * float("inf") if value is None else value
            _compare(examiner, with_two_continuous(examiner), right)


def ask_for_a_long_proof(examiner: Examiner) -> None:
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, examiner.instance, Fraction(build(examiner.instance)(examiner.model.b)))


def _compare(examiner: Examiner, inst: Instance, right: Value) -> None:
    model, answer = examiner.model, prove(inst, jobs=1)
    far = model.sense * float("inf")
    found = {"infeasible": -far, "unbounded": far}.get(answer.status, answer.value)
    examiner.agree(found == right, f"{at(model.b)} it gives {found}, but should give {right}")
    examiner.counts[CERTIFIED] += answer.has_certificate
