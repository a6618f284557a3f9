"""An instance that differs a little from a given one."""

from random import Random
from typing import Any

from ipcheck.campaign.instances.families import most_cells
from ipcheck.campaign.instances.general import RELATIONS
from ipcheck.campaign.settings import Sizes
from ipcheck.model.arguments import arguments
from ipcheck.model.instance import Instance, is_in_standard_form
from ipcheck.support.errors import InputError

# The arguments of `Instance` that have an entry for each column, beside the rows of A.
_BY_COLUMN = ("c", "upper", "lower")


def varied(inst: Instance, rng: Random, sizes: Sizes) -> Instance:
    """`inst` after one to three changes that stay within `sizes`, and leave no zero column.

    Only a model outside the packing class gets negative numbers and other relations.
    """
    is_general = not is_in_standard_form(inst)
    changes = _CHANGES | {_change_a_sign: 2, _change_a_relation: 1} if is_general else _CHANGES
    while True:
        data = arguments(inst) | {"relations": list(inst.relations)}
        for _ in range(rng.choice((1, 1, 2, 3))):
            change = rng.choices(list(changes), list(changes.values()))[0]
            change(data, rng, sizes)
        try:
            result = Instance(**data)
        except InputError:
            continue
        if result.A.any(axis=0).all() and result.cells <= max(inst.cells, most_cells(sizes)):
            return result


def _nudge(numbers: list[int], rng: Random, most: int) -> None:
    index = rng.randrange(len(numbers))
    wanted = rng.choice((numbers[index] - 1, numbers[index] + 1, rng.randint(0, most)))
    numbers[index] = min(max(wanted, 0), most)


def _change_a_sign(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    numbers = rng.choice([*data["A"], data["c"], data["b"]])
    numbers[rng.randrange(len(numbers))] *= -1


def _change_a_relation(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    data["relations"][rng.randrange(len(data["b"]))] = rng.choice(RELATIONS)


def _change_a_coefficient(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    _nudge(rng.choice(data["A"]), rng, sizes.max_weight)


def _change_the_objective(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    _nudge(data["c"], rng, sizes.max_value)


def _change_a_rhs(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    _nudge(data["b"], rng, sizes.max_capacity)


def _change_a_bound(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    if upper := data.get("upper"):
        upper[rng.randrange(len(upper))] = rng.choice((1, 2, rng.randint(1, sizes.max_capacity)))


def _add_or_remove_a_column(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    n = len(data["c"])
    lists, j = [*data["A"], *(data[key] for key in _BY_COLUMN if key in data)], rng.randrange(n)
    if n < sizes.max_columns and rng.random() < 0.6:
        for entries in lists:
            entries.append(entries[j])
        for row in data["A"]:
            row[-1] = rng.randint(0, sizes.max_weight)
    elif n > 1:
        for entries in lists:
            del entries[j]


def _add_or_remove_a_row(data: dict[str, Any], rng: Random, sizes: Sizes) -> None:
    m = len(data["b"])
    if m < sizes.max_rows and rng.random() < 0.6:
        data["A"].append([rng.randint(0, sizes.max_weight) for _ in data["c"]])
        data["b"].append(rng.randint(1, sizes.max_capacity))
        data["relations"].append(data["relations"][-1])
    elif m > 1:
        i = rng.randrange(m)
        del data["A"][i], data["b"][i], data["relations"][i]


# How often each is chosen.
_CHANGES = {
    _change_a_coefficient: 5,
    _change_the_objective: 4,
    _change_a_rhs: 2,
    _change_a_bound: 1,
    _add_or_remove_a_column: 2,
    _add_or_remove_a_row: 1,
}
