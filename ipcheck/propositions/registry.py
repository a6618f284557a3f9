"""The one list of claims that feeds the runner, the command line, the tests and the docs."""

import difflib
import sys
import tokenize
import traceback
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from types import ModuleType

from ipcheck.propositions.claim import Claim, claims_in
from ipcheck.propositions.classics import beliefs, covering, periodicity, proximity, relaxation
from ipcheck.propositions.paper import connected, examples, minimal, ordering, restricted
from ipcheck.support.errors import InputError

PAPER = (
    'Brown, Zhang, Ajayi and Schaefer, "A Gilmore-Gomory Construction of Integer Programming '
    'Value Functions"'
)


def _claims_of(*modules: ModuleType) -> tuple[Claim, ...]:
    return tuple(claim for module in modules for claim in claims_in(vars(module)))


PAPER_CLAIMS = _claims_of(restricted, minimal, ordering, connected, examples)
MAIN_RESULTS = ("equal", "down", "anotinB", "genstepup", "bk=b")
"""The paper's claims that a run names even when it is brief."""
CLASSICS = _claims_of(relaxation, proximity, periodicity, covering, beliefs)
COLLECTIONS = {"paper": PAPER_CLAIMS, "classics": CLASSICS}

DEFINITIONS = {
    "remark3": (
        "Remark 3",
        "The closure of the half-open unit cube at β is the closed one. This involves no "
        "instance, so it is taken as a definition and not checked.",
    )
}

_WHERE_CLAIMS_ARE = "`ipcheck claims` lists them, and one of your own needs --claims-file"


def is_built_in(claim: Claim) -> bool:
    """The id alone does not tell: a user's claim may share it with one of another collection."""
    ours = chain.from_iterable(COLLECTIONS.values())
    return any(own.check is claim.check and own.id == claim.id for own in ours)


def read_claims_file(path: Path) -> tuple[str, str]:
    """Its name and its text, decoded as Python would."""
    try:
        with tokenize.open(path) as file:
            return str(path), file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(
            f"{path} is not Python source in UTF-8; save it in that encoding"
        ) from None


def known_claims(
    claims_file: tuple[str, str] | None, collection: str = "paper"
) -> tuple[Claim, ...]:
    """A collection's claims, then those in a user's file, given by its name and its text."""
    if collection not in COLLECTIONS:
        raise InputError(f"--collection is {collection!r}, but must be {' or '.join(COLLECTIONS)}")
    if not claims_file:
        return COLLECTIONS[collection]
    claims = COLLECTIONS[collection] + _user_claims(*claims_file)
    name, uses = Counter(claim.id for claim in claims).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{claims_file[0]}: the id {name!r} is already taken")
    return claims


@cache
def _user_claims(filename: str, source: str) -> tuple[Claim, ...]:
    """Run a file of conjectures. It travels as text, since workers may not share our disk."""
    module = ModuleType("ipcheck_user_claims")
    module.__file__ = filename
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, filename, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{filename} could not be run: {error_text(error, filename)}") from None
    claims = [claim for claim in claims_in(vars(module)) if not is_built_in(claim)]
    if not claims:
        raise InputError(f'{filename} defines no claim; mark a function with @claim("its-id")')
    return tuple(claims)


def error_text(error: BaseException, filename: str) -> str:
    """One line on `error`, with the last line of `filename` that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == filename]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


def select(claims: Sequence[Claim], ids: Sequence[str]) -> list[Claim]:
    """The claims with these ids, in the registry's order. Letter case need not match."""
    known = {claim.id.casefold(): claim.id for claim in claims} | {c.id: c.id for c in claims}
    chosen = set()
    for wanted in [part.strip() for part in ids if part.strip()] or [""]:
        found = known.get(wanted) or known.get(wanted.casefold())
        if not found:
            close = difflib.get_close_matches(wanted.casefold(), known, n=1)
            hint = f"did you mean {known[close[0]]!r}?" if close else _WHERE_CLAIMS_ARE
            for name, others in COLLECTIONS.items():
                if any(other.id.casefold() == wanted.casefold() for other in others):
                    hint = f"it is in --collection {name}"
            raise InputError(f"there is no claim {wanted!r} to check; {hint}")
        chosen.add(found)
    return [claim for claim in claims if claim.id in chosen]
