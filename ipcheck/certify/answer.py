"""An answer at one right-hand side, all of which the oracle has checked."""

import shutil
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import IO

from ipcheck.support.errors import InputError
from ipcheck.support.files import replacing


@dataclass(frozen=True, eq=False)
class ProvedAnswer:
    """The result of `prove`. The oracle has checked all that it says, in exact numbers.

    Attributes:
        status: "optimal", "infeasible" or "unbounded"; or "unknown" if time ran out.
        proved: whether it is one of the first three.
        value: the optimum, or else the value of the best solution found; or None.
        bound: no solution is better than this; or None.
        x: a solution that has that value, or any solution of an unbounded model; or None.
        ray: for an unbounded model, a step that gains and that x can take for ever; else None.
        has_certificate: whether `save` has anything to write.
        evidence: how this was shown, in words.
        note: what HiGHS got wrong, if anything.
        caveats: where the model that was solved is not quite the one given, as when float noise
            was cleaned; each in words.
    """

    status: str
    value: Fraction | None
    bound: Fraction | None
    x: tuple[Fraction, ...] | None
    ray: tuple[Fraction, ...] | None
    evidence: str
    note: str = ""
    _certificate: IO[bytes] | None = field(default=None, repr=False)
    caveats: tuple[str, ...] = ()

    @property
    def proved(self) -> bool:
        return self.status != "unknown"

    @property
    def has_certificate(self) -> bool:
        return self._certificate is not None

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate, atomically, in the format VIPR 1.0.

        Args:
            path: the file to write.

        Returns:
            None.

        Raises:
            InputError: if there is none, as the model is unbounded or a table proved it.

        >>> ipcheck.prove(Instance([[2, 3]], c=[5, 8], b=[7])).save("proof.vipr")
        """
        if not self._certificate:
            raise InputError(f"there is no certificate file: {self.evidence}")
        self._certificate.seek(0)
        with replacing(Path(path)) as temporary, temporary.open("wb") as file:
            shutil.copyfileobj(self._certificate, file)
