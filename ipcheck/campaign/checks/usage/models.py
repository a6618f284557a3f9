"""Small models as users state them. *Hostile* ones have numbers that strain floats and 64 bits."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul
from random import Random
from typing import Any

from ipcheck.campaign.instances.general import RELATIONS, random_matrix, random_senses
from ipcheck.model.exact import decimal_places
from ipcheck.model.instance import Instance
from ipcheck.oracle.stated_model import StatedModel

# A float with more digits may be taken for noise.
_DIGITS_OF_A_FLOAT = 11


@dataclass(frozen=True)
class Sample:
    """A drawn model, with what is needed to state it as a user would and to draw more β."""

    model: StatedModel
    reach: list[int]
    """For each variable, the range that stands in for an infinite bound when an x is drawn."""
    name: str = ""
    is_hostile: bool = False
    is_noisy: bool = False
    """Whether it is given with its numbers one float off, and its bounds half a unit wider."""

    def instance(self) -> Instance:
        model, rng, margin = self.model, Random(self.name), 0.5 if self.is_noisy else 0

        def given(number: Fraction) -> Any:
            typed = as_typed(number)
            if not (self.is_noisy and number) or isinstance(typed, Fraction):
                return typed
            return math.nextafter(typed, rng.choice((-math.inf, math.inf)))

        def widened(bounds: list[int | None], by: float) -> list[float | None]:
            return [None if bound is None else bound + by for bound in bounds]

        return Instance(
            [list(map(given, row)) for row in model.A],
            list(map(given, model.c)),
            list(map(given, model.b)),
            widened(model.upper, margin),
            lower=widened(model.lower, -margin),
            relations=model.relations,
            minimize=model.minimize,
            constant=as_typed(model.constant),
            name=self.name,
        )

    def right_hand_side(self, rng: Random, stretch: int = 1) -> list[Fraction]:
        """A β at or near Ax for a random x, where the value is likeliest to change."""
        model, x = self.model, []
        for lower, upper, reach in zip(model.lower, model.upper, self.reach, strict=True):
            start = -reach if lower is None else lower
            end = start + reach * stretch if upper is None else upper
            x.append(rng.randint(min(start, end), end))
        beta = []
        for row, relation in zip(model.A, model.relations, strict=True):
            step = Fraction(1, math.lcm(*(coefficient.denominator for coefficient in row)))
            quarters = 0, 0, rng.choice((4, -4)), rng.randint(-7, 7), rng.choice((1, -1))
            near = [step * count / 4 for count in quarters]
            slack = abs(rng.choice(row)) * rng.randint(1, 9) // (4 * step) * step
            off = {"<=": [slack] * 2, ">=": [-slack] * 2, "=": [Fraction()] * 9}[relation]
            beta.append(sum(map(mul, row, x), rng.choice(near + off)))
        return beta


def as_typed(number: Fraction) -> int | float | Fraction:
    """An int or a float wherever one says `number` beyond doubt."""
    places = decimal_places(number)
    if places is None or (places and abs(number) * 10**places >= 10**_DIGITS_OF_A_FLOAT):
        return number
    return float(number) if places else int(number)


def _sample(rng: Random, A: list[list[Any]], **given: Any) -> Sample:
    """The model with matrix A and the `given` parts. The rest is random, with finite bounds."""
    n, reach, b = len(A[0]), given.pop("reach", None), given.pop("b", None)
    stated: dict[str, Any] = {
        "c": [rng.randint(-4, 9) for _ in range(n)],
        "lower": [rng.choice((0, 0, 0, 1, -2)) for _ in range(n)],
        "upper": [rng.randint(1, 4) for _ in range(n)],
        **random_senses(rng, len(A)),
        "constant": rng.choice((0, 0, rng.randint(-30, 30))),
    } | given
    stated |= {"c": list(map(Fraction, stated["c"])), "constant": Fraction(stated["constant"])}
    model = StatedModel([list(map(Fraction, row)) for row in A], b=[], **stated)
    sample = Sample(model, reach or [4] * n)
    return _with_b(sample, b or sample.right_hand_side(rng))


def _with_b(sample: Sample, b: Iterable[Any]) -> Sample:
    return replace(sample, model=replace(sample.model, b=list(map(Fraction, b))))


def _some_unbounded(rng: Random, A: list[list[Any]]) -> list[int | None]:
    return [rng.choice((None, None, rng.randint(1, 4))) for _ in A[0]]


def _rescaled_rows(rng: Random, A: list[list[Any]]) -> list[list[Fraction]]:
    """A with each row multiplied by a random unit, which may be a fraction."""
    units = [Fraction(rng.choice(("1", "3", "1/2", "1/4", "3/10", "1/3"))) for _ in A]
    return [[coefficient * unit for coefficient in row] for row, unit in zip(A, units, strict=True)]


def _cents(rng: Random, count: int, least: int, most: int) -> list[Fraction]:
    return [Fraction(rng.randint(100 * least, 100 * most), 100) for _ in range(count)]


def packing(rng: Random) -> Sample:
    """The paper's class, with decimals and a constant."""
    A = _rescaled_rows(rng, random_matrix(rng, lambda: rng.randint(1, 5), rng.randint(1, 2), 3))
    upper = rng.choice(([None] * 3, _some_unbounded(rng, A)))
    rows = {"relations": ["<="] * len(A), "minimize": False, "lower": [0] * 3, "reach": [2] * 3}
    c = _cents(rng, 3, 1, 9)
    if rng.random() < 0.3:  # a column that two others match exactly
        A, c = [[p, q, p + q] for p, q, _ in A], [c[0], c[1], c[0] + c[1]]
    sample = _sample(rng, A, c=c, upper=upper, **rows)
    if rng.random() < 0.3:  # the profit is negated and minimised
        sample = replace(sample, model=replace(sample.model, c=[-k for k in c], minimize=True))
    return _with_b(sample, map(abs, sample.model.b))


def least_cost(rng: Random) -> Sample:
    """Requirements in decimals to be met cheaply."""
    A = _rescaled_rows(rng, random_matrix(rng, lambda: rng.randint(0, 5), n=3))
    relations = [">=", *(rng.choice((">=", "<=")) for _ in A[1:])]
    rows = {"relations": relations, "minimize": True, "upper": _some_unbounded(rng, A)}
    return _sample(rng, A, c=_cents(rng, 3, 1, 9), **rows)


def constants(rng: Random) -> Sample:
    """Any relations, with a constant in the objective that dwarfs the rest."""
    A = _rescaled_rows(rng, random_matrix(rng, lambda: rng.randint(0, 4), n=3))
    constant = _cents(rng, 1, -5000, 5000)[0]
    return _sample(rng, A, constant=constant, upper=_some_unbounded(rng, A))


def one_row(rng: Random) -> Sample:
    """A single row, so that z has a period."""
    A = _rescaled_rows(rng, random_matrix(rng, lambda: rng.randint(2, 9), 1, 3))
    relation = rng.choice(RELATIONS)
    rows = {"relations": [relation], "minimize": relation == ">=" or rng.random() < 0.3}
    upper = [None, None, rng.choice((None, None, 2))]
    # Values in proportion to the weights make the period shorter than any of them.
    c = rng.choice((_cents(rng, 3, 1, 9), _cents(rng, 3, 1, 9), [6 * weight for weight in A[0]]))
    return _sample(rng, A, c=c, upper=upper, **rows)


def many_classes(rng: Random) -> Sample:
    """No upper bounds, and coefficients that give group tables many classes and cycles."""
    A = random_matrix(rng, lambda: rng.randint(6, 30), rng.randint(1, 2), 4)
    c = [sum(column) // 3 + rng.randint(0, 3) for column in zip(*A, strict=True)]
    relations = rng.choice((["<=", "<="], [">=", ">="], ["=", "<="]))[: len(A)]
    rows = {"relations": relations, "minimize": ">=" in relations, "reach": [3] * 4}
    return _sample(rng, A, c=c, upper=[None] * 4, **rows)


def free_variables(rng: Random) -> Sample:
    """Coefficients of both signs, and a variable that lacks a lower bound, or both bounds."""
    A = random_matrix(rng, lambda: rng.randint(-4, 5), n=3)
    return _sample(rng, A, lower=[None, 0, -1], upper=[rng.choice((None, None, 2)), 3, 2])


def dependent_rows(rng: Random) -> Sample:
    """One row is a combination of the others, which may be equalities."""
    first, second = random_matrix(rng, lambda: rng.randint(-1, 5), 2)
    p, q = rng.choice(((1, 1), (2, 0), (-1, 0), (1, -1), (0, 0)))
    third = [p * u + q * v for u, v in zip(first, second, strict=True)]
    relations = [rng.choice(("=", *RELATIONS)) for _ in range(3)]
    return _sample(rng, [first, second, third], relations=relations)


def penalty_costs(rng: Random) -> Sample:
    """Equalities, met with the help of a variable that costs up to 10^9."""
    p, q = rng.randint(200, 450), rng.randint(200, 450)
    A = [[p, rng.randint(0, 2), 1], [1, q, rng.choice((0, 0, 0, 1))]]
    unit = rng.choice((1, 1, Fraction(1, 10**6)))
    penalty = rng.choice((10**9, 10**9, 10 ** rng.randint(3, 8)))
    c = [unit * cost for cost in (rng.randint(1, 999), rng.randint(1, 999), penalty)]
    bounds = {"lower": [0] * 3, "upper": [None] * 3, "reach": [9, 9, p * q]}
    return _sample(rng, A, c=c, relations=["=", "="], minimize=True, **bounds)


def small_and_huge(rng: Random) -> Sample:
    """Coefficients of one digit and of up to 12 in the same row."""
    huge, signs = 10 ** rng.randint(5, 12), rng.choice(((1,), (1, 1, -1)))
    A = random_matrix(rng, lambda: rng.choice(signs) * rng.randint(0, rng.choice((9, huge))))
    return _sample(rng, A)


def long_decimals(rng: Random) -> Sample:
    """Rows with up to ten decimals, and an objective with six."""
    scale = 10 ** rng.randint(5, 10)
    A = random_matrix(rng, lambda: Fraction(rng.randint(-scale // 4, 3 * scale), scale))
    return _sample(rng, A, c=[Fraction(rng.randint(-(10**7), 10**8), 10**6) for _ in A[0]])


def near_64_bits(rng: Random) -> Sample:
    """Coefficients of up to 17 digits, most of which HiGHS will not take."""
    a_digits, c_digits = rng.choice(((17, 1), (1, 17), (16, 16), (3, 11), (rng.randint(2, 6), 8)))
    unit = rng.choice((1, 10 ** (a_digits - 1)))
    A = random_matrix(
        rng, lambda: rng.randint(1, 10**a_digits // unit) * unit, rng.randint(1, 2), 3
    )
    c = [rng.randint(-(10**c_digits) // 3, 10**c_digits) for _ in range(3)]
    sample = _sample(rng, A, c=c, upper=_some_unbounded(rng, A))
    # With decimals, an equality's β would be shown as floats, which cannot tell such steps apart.
    return _with_b(sample, map(math.floor, sample.model.b))


Family = Callable[[Random], Sample]

HOSTILE: tuple[Family, ...] = (penalty_costs, small_and_huge, long_decimals, near_64_bits)
FAMILIES: tuple[Family, ...] = (
    packing,
    least_cost,
    constants,
    one_row,
    many_classes,
    free_variables,
    dependent_rows,
    *HOSTILE,
)


def sample_at(seed: int, index: int, families: tuple[Family, ...] = FAMILIES) -> Sample:
    """The model at `index`, with the families in turn. It depends on nothing but the arguments."""
    family = families[index % len(families)]
    rng, name, is_hostile = Random(f"usage {seed} {index}"), family.__name__, family in HOSTILE
    sample, is_noisy = family(rng), not is_hostile and rng.random() < 0.3
    return replace(sample, name=f"{name}-{index}", is_hostile=is_hostile, is_noisy=is_noisy)


def near_ties(seed: int, index: int) -> Sample:
    """Many columns of small value, so that the search in group tables meets rivals 1 apart."""
    rng = Random(f"near ties {seed} {index}")
    A = random_matrix(rng, lambda: rng.randint(1, 8), 3, 8)
    c = [sum(column) // 3 + rng.randint(0, 3) for column in zip(*A, strict=True)]
    plain = {"relations": ["<="] * 3, "minimize": False, "lower": [0] * 8, "upper": [None] * 8}
    return replace(_sample(rng, A, c=c, b=[20] * 3, **plain), name=f"near_ties-{index}")


def knapsacks(seed: int, index: int) -> Sample:
    """Enough 0/1 columns that their proof needs cuts, fixed variables and a tree."""
    rng, n = Random(f"knapsacks {seed} {index}"), 16
    A = random_matrix(rng, lambda: rng.randint(1, 30), 2, n)
    c = [sum(column) + rng.randint(1, 9) for column in zip(*A, strict=True)]
    plain = {"relations": ["<="] * 2, "minimize": False, "lower": [0] * n, "upper": [1] * n}
    sample = _sample(rng, A, c=c, b=[sum(row) // 2 for row in A], **plain)
    return replace(sample, name=f"knapsacks-{index}")


def many_pieces(seed: int, index: int) -> Sample:
    """A row in decimals, along which z has many pieces once x1 and x2 are continuous.

    In every other one, all that can vary is worth 10^-12 of the rest, which a tolerance would hide.
    """
    rng, minimize = Random(f"many pieces {seed} {index}"), index % 3 == 1
    unit = Fraction(1, 10**12) if (index % 3 + index // 3) % 2 == 0 else Fraction(1)
    row = [Fraction(rng.randint(least, 2 * least), 10) for least in (12, 12, 5, 8)]
    # The continuous ones are the worse choice, so each choice of the others is best somewhere.
    least_rates = (30, 40, 10, 20) if minimize else (10, 20, 30, 40)
    rates = [rng.randint(least, least + 9) for least in least_rates]
    c = [unit * coefficient * rate for coefficient, rate in zip(row, rates, strict=True)]
    relation = rng.choice(("=", ">=" if minimize else "<="))
    stated = {"lower": [0, 0, 0, 0, 1], "upper": [1, 1, 1, 1, 1], "relations": [relation]}
    sample = _sample(rng, [[*row, 0]], c=[*c, 1], b=[4], minimize=minimize, **stated)
    return replace(sample, name=f"many_pieces-{index}")


_TRAPS: dict[str, dict[str, Any]] = {
    "presolve-says-infeasible": {
        "A": [[2247554, 4312496], [9057149, 5179382], [2356288, 3880145]],
        "c": [12, 35],
        "b": [19680151, 42709594, 18709298],
        "relations": ["<=", ">=", "<="],
        "upper": [4, 4],
    },
    "second-run-says-unbounded": {
        "A": [[58934881, 77830193, 48817861], [51866248, 20289403, 19335252]],
        "c": [21, 18, 7],
        "b": [204478246, 59914057],
        "relations": ["<=", ">="],
        "upper": [4, 4, 4],
    },
    "weights-are-refused": {
        "A": [[2 * 10**15 + 3, 3 * 10**15 + 1]],
        "c": [3, 4],
        "b": [9 * 10**15],
        "relations": ["<="],
        "upper": [None, None],
    },
}


def traps() -> Iterator[Sample]:
    """Models on which HiGHS is known to fail at b, too rare to be drawn. ipcheck must not."""
    for name, given in _TRAPS.items():
        stated = given | {"lower": [0] * len(given["c"]), "minimize": False, "constant": 0}
        yield replace(_sample(Random(0), **stated), name=name)
