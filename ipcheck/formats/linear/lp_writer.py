"""A small model as an LP file that any solver reads."""

from collections.abc import Iterable

from ipcheck.model.arguments import exact_b, exact_objective, named_row
from ipcheck.model.exact import Exact, number_text
from ipcheck.model.instance import Instance, upper_bounds


def lp_text(inst: Instance) -> str:
    """The LP file of a model with plain names, decimal numbers, no constant and no empty row."""
    lines = ["Minimize" if inst.minimize else "Maximize"]
    lines += [f" obj: {_sum(zip(inst.variables, exact_objective(inst), strict=False))}"]
    lines += ["Subject To"]
    for i, rhs in enumerate(exact_b(inst)):
        used = _sum(named_row(inst, i).items())
        lines.append(f" {inst.rows[i]}: {used} {inst.relations[i]} {number_text(rhs)}")
    bounds = [
        f" {_bound_text(lower, '-inf')} <= {name} <= {_bound_text(upper, '+inf')}"
        for name, lower, upper in zip(inst.variables, inst.lower, upper_bounds(inst), strict=True)
        if (lower, upper) != (0, None)
    ]
    lines += ["Bounds", *bounds] if bounds else []
    integers = [name for name, flag in zip(inst.variables, inst.integer, strict=True) if flag]
    lines += ["Generals", f" {' '.join(integers)}"] if integers else []
    return "\n".join([*lines, "End", ""])


def _sum(terms: Iterable[tuple[str, Exact]]) -> str:
    signed = (f"{'-' if k < 0 else '+'} {number_text(abs(k))} {name}" for name, k in terms)  # type: ignore[arg-type]
    return " ".join(signed).removeprefix("+ ")


def _bound_text(bound: Exact | None, if_none: str) -> str:
    return if_none if bound is None else number_text(bound)
