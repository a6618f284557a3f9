"""The one table of the words by which the parts of an item sheet are known."""

import re
from functools import lru_cache

_PROFITS = "profit revenue gain benefit utility margin contribution reward"
_PAYOFFS = "npv return income payoff point"
# The titles of columns. The first role that fits decides.
_COLUMN_ROLES = {
    "value": f"{_PROFITS} value price worth score objective c",
    "payoff": _PAYOFFS,  # the value, unless another column is
    "upper": "upper max maximum bound ub limit cap stock available availability copies count "
    "quantity qty",
    "lower": "lower min minimum lb",
    "name": "item name product variable var article object project label id sku",
    "cost": "cost expense",
    "weight": "weight size volume mass",
    "row number": "no nr num index row line",
    "remark": "note comment remark description category type date",
}
_SYNONYMS = _COLUMN_ROLES | {
    # The labels of lines.
    "capacity": "capacity capacities available availability limit budget supply stock cap max "
    "maximum rhs b",
    "requirement": "requirement required require need needed minimum min least",
    "demand": "demand target order",
    "total": "total sum subtotal overall summe gesamt somme suma totale totaal",
    "average": "average mean avg durchschnitt mittelwert moyenne promedio",
    "median": "median",
    "least": "min minimum",
    "most": "max maximum",
    "usage": "used usage lhs slack",
    # Parts of the kinds above.
    "profit": f"{_PROFITS} {_PAYOFFS}",
    "plainly a capacity": "capacity capacities budget rhs",
    "perhaps an item": "b cap stock",
    "plainly a usage": "used usage lhs",  # slacks may be a product
    "perhaps a plan": "quantity qty",
    "units": "unit uom",
}
VALUE_ROLES = ("value", "payoff", "cost")
"""The roles of a column that may hold c, the likeliest first."""
# Words that may stand beside a synonym.
_FILLERS = "per each of in at unit net total grand amount number resource eur usd gbp chf"
_FILLERS_OF = {
    **dict.fromkeys(_COLUMN_ROLES, f"{_FILLERS} item product"),
    "value": f"{_FILLERS} item product expected selling sale present",
    "payoff": f"{_FILLERS} item product expected",
    "upper": f"{_FILLERS} item product demand sale order production serving",
    "lower": f"{_FILLERS} item product demand sale order production serving bound quantity qty",
    "cost": f"{_FILLERS} item product serving",
    "requirement": f"{_FILLERS} daily demand",
    "plainly a capacity": f"{_FILLERS} max maximum knapsack bag available",
    "total": "grand sub",
    **dict.fromkeys(("average", "median", "least", "most"), ""),
}
_KNOWN = {kind: frozenset(words.split()) for kind, words in _SYNONYMS.items()}
_ALLOWED = {kind: _KNOWN[kind].union(_FILLERS_OF.get(kind, _FILLERS).split()) for kind in _KNOWN}
_NOTHING = ("", "-", "–", "—")
_NO_BOUND = (*_NOTHING, "inf", "infinity", "∞", "none", "unlimited", "unbounded", "no limit")


def says(cell: str, *kinds: str) -> bool:
    """Whether `cell` holds a word of one of these kinds, and beside such words only fillers."""
    words = words_of(cell)
    return any(words & _KNOWN[kind] and words <= _ALLOWED[kind] for kind in kinds)


def mentions(cell: str, *kinds: str) -> bool:
    """Whether `cell` holds a word of one of these kinds, whatever else it holds."""
    return any(words_of(cell) & _KNOWN[kind] for kind in kinds)


def column_role(title: str) -> str | None:
    """The role that a title names, such as "value" for "Unit price (€)"."""
    if title == "#":
        return "row number"
    return next((role for role in _COLUMN_ROLES if says(title, role)), None)


def role_before_a_rate(title: str) -> str | None:
    """The role of "Price" in "Price/portion" or "Price per tray"."""
    return column_role(re.split(r"/|\bper\b", title, flags=re.IGNORECASE)[0])


def is_a_cost(title: str) -> bool:
    return (column_role(title) or role_before_a_rate(title)) == "cost"


def names_capacity_of(title: str, resource: str) -> bool:
    """Whether `title` names the capacity of `resource`, as "Max weight" does for "Weight"."""
    words, own = words_of(title), words_of(resource)
    return bool(own) and own < words and says(" ".join(words - own), "capacity")


def side_named(title: str) -> str | None:
    """Either "most" or "least", for a title such as "Max fat", "Fat (max)" or "Min protein".

    Anywhere but at the start, "min" is more likely to mean minutes.
    """
    words = re.findall(r"[^\W_]+", title.casefold())
    if _KNOWN["most"].intersection(words):
        return "most"
    return "least" if "minimum" in words or words[:1] == ["min"] else None


def is_nothing(cell: str) -> bool:
    return cell in _NOTHING


def is_no_bound(cell: str) -> bool:
    return cell.casefold() in _NO_BOUND


@lru_cache(maxsize=256)
def words_of(cell: str) -> frozenset[str]:
    """The words of `cell` in the singular, without a unit in brackets."""
    words = re.findall(r"[^\W_]+", re.split(r"[(\[]", cell)[0].casefold())
    return frozenset(
        word if word in ("copies", "capacities", "rhs", "lhs", "mass") else word.removesuffix("s")
        for word in words
    )
