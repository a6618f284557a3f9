"""The words by which the parts of an item sheet are known."""

import re

_ROLE_WORDS = {
    "value": "value profit price revenue gain benefit utility margin contribution reward worth "
    "score objective c",
    "upper": "upper max maximum bound ub limit cap stock available availability copies count "
    "quantity qty",
    "name": "item name product variable var article object project label id sku",
}
_CAPACITY_WORDS = (
    "capacity capacities available availability limit budget supply stock cap max maximum rhs b"
)
_TOTAL_WORDS = "total sum subtotal"
_FILLERS = "per each of in unit net total grand amount number resource eur usd gbp chf"
_NOTHING = ("", "-", "–", "—")
_NO_BOUND = (*_NOTHING, "inf", "infinity", "∞", "none", "unlimited", "unbounded", "no limit")


def column_role(header_cell: str) -> str | None:
    """One of "value", "upper" and "name", as for "Unit price (€)", "max units" and "Item"."""
    words = _words(header_cell)
    for role, known in _ROLE_WORDS.items():
        if _says(words, known, f"{_FILLERS} item product"):
            return role
    return None


def is_capacity_label(cell: str) -> bool:
    return _says(_words(cell), _CAPACITY_WORDS, _FILLERS)


def is_total_label(cell: str) -> bool:
    return _says(_words(cell), _TOTAL_WORDS, "grand")


def is_nothing(cell: str) -> bool:
    return cell in _NOTHING


def is_no_bound(cell: str) -> bool:
    return cell.casefold() in _NO_BOUND


def _words(cell: str) -> set[str]:
    """The words of `cell` in the singular, without a unit in brackets."""
    words = re.findall(r"[^\W_]+", re.split(r"[(\[]", cell)[0].casefold())
    return {
        word if word in ("copies", "capacities", "rhs") else word.removesuffix("s")
        for word in words
    }


def _says(words: set[str], known: str, fillers: str) -> bool:
    """Whether `words` hold a known word, and beside known words only fillers."""
    rest = words.difference(known.split())
    return rest != words and rest.issubset(fillers.split())
