"""How the solved model differs from the user's. Every verdict must mention these differences."""

from ipcheck.model.instance import Instance


def caveats(inst: Instance) -> tuple[str, ...]:
    return (*inst.changed_numbers, *filter(None, [inst.no_objective]))


def with_caveats(sentence: str, remarks: tuple[str, ...]) -> str:
    """The verdict and the `remarks` in one sentence.

    >>> with_caveats("Proved infeasible.", ["0.99999999999 is read as 1"])
    'Proved infeasible (0.99999999999 is read as 1).'
    """
    if not remarks:
        return sentence
    return f"{sentence.removesuffix('.')} ({'; '.join(remarks)}){'.' * sentence.endswith('.')}"
