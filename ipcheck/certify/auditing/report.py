"""What an audit found."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from ipcheck.certify.answer import ProvedAnswer
from ipcheck.model.exact import number_text
from ipcheck.model.rounding import ROUNDED_COPY
from ipcheck.support.text import count_text, counted, printable, vector_text, with_caveats

Verdict: TypeAlias = Literal["right", "wrong", "not optimal", "infeasible", "undecided"]


@dataclass(frozen=True)
class AuditReport:
    """The result of `audit`. `str(report)` says it in words, and `bool(report)` is `ok`.

    Attributes:
        ok: whether the verdict is "right".
        verdict: "right" or "wrong". A solution may also be "not optimal" or "infeasible", and any
            single answer is "undecided" if time ran out. So is a certificate that proves nothing
            about the model.
        checked: how many cells were compared.
        cells: how many the box has.
        wrong: how many of those compared are wrong.
        beta: the smallest wrong cell, by its sum and then lexicographically; or None.
        claimed: the candidate's value there, as it was given.
        correct: the true value there.
        evidence: why the claimed value is wrong.
        broken: an example for each of "monotonicity", "superadditivity" and "recursion" that
            the candidate was found to break.
        missing: how many cells the candidate lacks, if a complete table was demanded; else 0.
        first_missing: the first of those, in lexicographic order; or None.
        proved: whether every true value that was used is proved. If not, some rest on solvers.
        rounded: whether all this is about a copy of the model with its long numbers rounded.
        caveats: as for `ProvedAnswer`. The verdict's sentence repeats them.
        proof: for a single answer only, the `ProvedAnswer` that it was compared with; or None.
    """

    checked: int
    cells: int
    wrong: int = 0
    beta: tuple[int | float, ...] | None = None
    claimed: Any = None
    correct: int | float | None = None
    evidence: str = ""
    broken: dict[str, str] = field(default_factory=dict)
    missing: int = 0
    first_missing: tuple[int | float, ...] | None = None
    proved: bool = True
    rounded: bool = False
    caveats: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def verdict(self) -> Verdict:
        return "wrong" if self.wrong or self.missing else "right"

    @property
    def ok(self) -> bool:
        return self.verdict == "right"

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = [_with_caveats_in_first_line(self._comparison(), self.caveats)]
        if self.first_missing is not None:
            first = vector_text(self.first_missing)
            lines.append(f"Incomplete: {count_text(self.missing)} missing, first β = {first}.")
        if not self.proved:
            lines.append("Some of the true values are not proved, and rest on solvers.")
        if self.rounded:
            lines.append(f"All this is about {ROUNDED_COPY}.")
        return "\n".join(lines)

    def _comparison(self) -> str:
        scope = (
            "the whole box"
            if self.checked >= self.cells
            else f"of {count_text(self.cells)} in the box"
        )
        checked = f"{counted(self.checked, 'cell')} checked ({scope})"
        if self.beta is None:
            return f"No wrong value in {checked}."
        claimed = number_text(self.claimed) if isinstance(self.claimed, Fraction) else self.claimed
        lines = [
            f"{self.wrong:,} wrong in {checked}.",
            f"Smallest: β = {vector_text(self.beta)} is given as {claimed}, but is {self.correct}.",
            f"Evidence: {self.evidence}.",
            *(f"Breaks {name}: {example}." for name, example in self.broken.items()),
        ]
        return "\n".join(map(printable, lines))


@dataclass(frozen=True)
class AnswerReport(AuditReport):
    """The report on one answer or a certificate, which counts as a box of one cell."""

    finding: Verdict = "undecided"
    proof: ProvedAnswer | None = None

    @classmethod
    def of(cls, verdict: Verdict, lines: list[str], **known: Any) -> "AnswerReport":
        wrong, text = int(verdict not in ("right", "undecided")), "\n".join(map(printable, lines))
        return cls(
            1, 1, wrong, evidence=text, proved=verdict != "undecided", finding=verdict, **known
        )

    def with_caveats(self, caveats: tuple[str, ...]) -> "AnswerReport":
        evidence = _with_caveats_in_first_line(self.evidence, caveats)
        return replace(self, caveats=caveats, evidence=evidence)

    @property
    def verdict(self) -> Verdict:
        return self.finding

    def __str__(self) -> str:
        return self.evidence


def _with_caveats_in_first_line(text: str, caveats: tuple[str, ...]) -> str:
    verdict, *rest = text.split("\n")
    return "\n".join([printable(with_caveats(verdict, caveats)), *rest])
