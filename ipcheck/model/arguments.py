"""The numbers of an `Instance` in the user's units, as its constructor would take them."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ipcheck.model.exact import MAX_ENTRY, Exact, decimal_places, magnitude
from ipcheck.model.noise import as_exact_json, as_stable_floats
from ipcheck.model.objective import MILLIONTHS

if TYPE_CHECKING:
    from ipcheck.model.instance import Instance


def named_row(inst: "Instance", i: int) -> dict[str, Exact]:
    """The nonzeros of a row as they were given."""
    scale, row = inst.scales[i], sorted(inst.matrix.row(i).items())
    return {inst.variables[j]: k if scale == 1 else Fraction(k, scale) for j, k in row}


def scaled_into_range(terms: dict[str, Exact], rhs: Exact) -> tuple[dict[str, Exact], Exact]:
    """A derived row, divided by a power of two so that an `Instance` accepts its numbers."""
    if (excess := int(magnitude(*terms.values(), rhs)) // MAX_ENTRY) == 0:
        return terms, rhs
    factor = Fraction(1, 2 ** excess.bit_length())
    return {name: coefficient * factor for name, coefficient in terms.items()}, rhs * factor


def exact_b(inst: "Instance") -> list[Exact]:
    return list(map(Fraction, inst.rhs.tolist(), inst.scales))


def exact_objective(inst: "Instance") -> list[Exact]:
    """c as it was given, and then the constant."""
    sign, scale = inst.units.sign, inst.units.scale
    numbers = [*inst.objective.tolist(), inst.units.offset]
    return [sign * k if scale == 1 else Fraction(sign * k, scale) for k in numbers]


def has_integral_objective(inst: "Instance") -> bool:
    """Whether every solution has an integer objective value."""
    *c, constant = exact_objective(inst)
    terms = zip(c, inst.integer, strict=True)
    return constant.denominator == 1 and all(flag and k.denominator == 1 for k, flag in terms if k)


def arguments(inst: "Instance") -> dict[str, Any]:
    """The constructor's arguments for `inst` in JSON's types, less the defaults."""

    def shown(numbers: list[int], scale: int) -> list[Any]:
        return numbers if scale == 1 else [as_exact_json(Fraction(k, scale)) for k in numbers]

    units = inst.units
    c: list[Any] = inst.c.tolist()
    constant: Any = inst.constant
    is_doubted = (inst.not_packing or not inst.rows_fit_64_bits) and units.scale > MILLIONTHS
    if not (inst.is_mixed or inst.has_integral_values):
        *c, constant = as_stable_floats(exact_objective(inst))
    elif inst.is_mixed or is_doubted or decimal_places(Fraction(1, units.scale)) is None:
        *c, constant = map(as_exact_json, exact_objective(inst))
    elif float(constant).is_integer():
        constant = int(constant)
    if inst.is_mostly_zeros:
        rows = (named_row(inst, i).items() for i in range(inst.m))
        A: list[Any] = [{name: as_exact_json(k) for name, k in row} for row in rows]
    else:
        A = list(map(shown, inst.columns.T.tolist(), inst.scales))
    b = list(map(as_exact_json, exact_b(inst)))
    given: dict[str, Any] = {"A": A, "c": c, "b": b}
    if inst.upper:
        given["upper"] = _bounds(inst.upper)
    if set(inst.relations) - {"<="}:
        given["relations"] = list(inst.relations)
    if inst.minimize:
        given["minimize"] = True
    if set(inst.lower) != {0}:
        given["lower"] = _bounds(inst.lower)
    if inst.is_mixed:
        given["integer"] = any(inst.integer) and list(inst.integer)
    if inst.name:
        given["name"] = inst.name
    given |= given_names(inst)
    if inst.constant:
        given["constant"] = constant
    return given


def _bounds(bounds: tuple[Exact | None, ...]) -> list[Any]:
    return [bound and as_exact_json(bound) for bound in bounds]


def given_names(inst: "Instance") -> dict[str, list[str]]:
    """`rows` and `variables`, where they are not the default ones."""
    kinds = ("rows", inst.rows, "b"), ("variables", inst.variables, "x")
    return {
        key: list(names)
        for key, names, prefix in kinds
        if any(name != f"{prefix}{i}" for i, name in enumerate(names, 1))
    }
