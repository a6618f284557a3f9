"""The findings of `sensitivity` as a table and in words, for the terminal and for the page."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ipcheck.analysis.sensitivity.choice import leading
from ipcheck.analysis.sensitivity.finding import Figure, Finding
from ipcheck.model.exact import number_text
from ipcheck.model.instance import Instance
from ipcheck.support.text import counted, printable

SOLVER_NOTE = (
    'Lines marked "solver" rest on the word of HiGHS, and are not proved. '
    "Its solutions were rechecked exactly."
)
_NOT_APPLICABLE = "-"
_CHANGES_IN_A_LINE = 4
_DIGITS = 5


class Wording:
    """The table's cells and the sentences. Unless rows were chosen, the leading ones are `shown`,
    and the others are `folded` away.
    """

    def __init__(
        self, inst: Instance, findings: Sequence[Finding], target: Figure, are_chosen: bool
    ) -> None:
        self._best, self.is_mixed = -math.inf if inst.minimize else math.inf, inst.is_mixed
        self.has_rounded = False
        """Whether a number that it has given so far was too long to give in full."""
        self._leading = leading(findings)
        self.shown = list(findings) if are_chosen else self._leading
        names = {finding.row for finding in self.shown}
        self.folded = [finding for finding in findings if finding.row not in names]
        names |= {finding.row for finding in self.folded}
        self.left_out = [] if are_chosen else [name for name in inst.rows if name not in names]
        self.target = None if target is None else self.number(target)
        self.rests_on_solver = any(finding.route == "solver" for finding in findings)

    def number(self, figure: Figure, if_none: str = "never") -> str:
        if figure is None:
            return if_none
        if isinstance(figure, float):
            return "unknown" if math.isnan(figure) else "any"
        text = number_text(figure)
        if not self.is_mixed or not ("/" in text or len(text.partition(".")[2]) > _DIGITS):
            return text
        self.has_rounded = True
        return f"{float(figure):.{max(_DIGITS, len(str(int(figure))) + 2)}g}"

    def value(self, value: Figure) -> str:
        if isinstance(value, float) and math.isinf(value):
            return "unbounded" if value == self._best else "infeasible"
        return self.number(value)

    @property
    def header(self) -> list[str]:
        names = ["row", "rhs", "used", "keeps until", "improves at", "improves to", "10% gains"]
        names += ["slope below", "slope above"] * self.is_mixed
        return [
            *names,
            "LP price",
            *[f"reaches {self.target} at"] * (self.target is not None),
            "route",
        ]

    def cells(self, finding: Finding) -> list[str]:
        figures, price, gain = finding.figures, finding.lp_price, finding.figures["looser_gain"]
        better = (
            _NOT_APPLICABLE
            if figures["improves_at"] is None
            else self._value_text(finding, "improves_to")
        )
        return [
            printable(finding.row),
            f"{finding.relation} {self.number(figures['rhs'])}",
            self.number(figures["used"], _NOT_APPLICABLE),
            self.number(figures["keeps_until"], _NOT_APPLICABLE),
            self._rhs_text(finding, "improves_at"),
            "gradually" if _is_gradual(finding) else better,
            "a plan" if gain == math.inf else self.number(gain, _NOT_APPLICABLE),
            *(self._slope(finding, name) for name in ("down", "up") if self.is_mixed),
            _NOT_APPLICABLE if price is None else f"{price:.6g}",
            *[self.number(figures["target_at"])] * (self.target is not None),
            finding.route,
        ]

    def lines(self) -> Iterator[str]:
        """The report as the terminal shows it."""
        table = [self.header, *map(self.cells, self.shown)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for name, *figures, route in table:
            padded = map(str.rjust, figures, widths[1:])
            yield "  ".join([name.ljust(widths[0]), *padded, route])
        for finding in self._leading:
            parts = self._neighbours(finding), self._changes_sentence(finding)
            if remarks := " ".join(filter(None, parts)):
                yield printable(f"{finding.row}: {remarks}")
        if self.folded or self.left_out:
            yield f"{self.fold_text} --rows '*' shows them too."
        if self.has_rounded:
            yield "Long fractions are shown rounded."
        if any(finding.route == "solver" for finding in self.shown):
            yield SOLVER_NOTE

    @property
    def fold_text(self) -> str:
        kinds = Counter(map(_why_folded, self.folded))
        kinds += Counter({"with = or with 0 on the right, not worked out": len(self.left_out)})
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in kinds.most_common())
        return f"{counted(kinds.total(), 'other row')}: {reasons}."

    def sentences(self, finding: Finding) -> str:
        """What one line of the table says, for a reader who has not seen such a table."""
        if "value" in finding.unknown:
            return "Nothing is known, since today's value is not."
        parts = [self._keeping(finding), self._neighbours(finding), self._slopes(finding)]
        parts += [self._improving(finding), self._reaching(finding.figures["target_at"])]
        return " ".join(filter(None, parts))

    def changes(self, finding: Finding) -> list[tuple[str, str, str]]:
        pairs = (finding.changes or {}).items()
        return [(name, self.number(old), self.number(new)) for name, (old, new) in pairs]

    def _rhs_text(self, finding: Finding, name: str) -> str:
        rhs = finding.figures[name]
        return self.number(rhs) + self._change(finding.figures["rhs"], rhs)

    def _value_text(self, finding: Finding, name: str) -> str:
        value = finding.figures[name]
        return self.value(value) + self._change(finding.figures["value"], value)

    def _change(self, old: Figure, new: Figure) -> str:
        if old is None or new is None or isinstance(old, float) or isinstance(new, float):
            return ""
        return f" ({'+' * (new > old)}{self.number(new - old)})" if new != old else ""

    def _slope(self, finding: Finding, way: str) -> str:
        slope, until, jump = _beside(finding, way)
        if slope is None or isinstance(slope, float):
            return self.number(slope, _NOT_APPLICABLE)
        reach = "always" if isinstance(until, float) else f"until {self.number(until)}"
        first = f"jumps {self._change(0, jump).strip(' ()')}, then " if jump else ""
        return f"{first}{self.number(slope)} {reach}"

    def _changes_sentence(self, finding: Finding) -> str:
        if not (changes := self.changes(finding)):
            return ""
        listed = ", ".join(
            f"{name} {old} → {new}" for name, old, new in changes[:_CHANGES_IN_A_LINE]
        )
        more = len(changes) - _CHANGES_IN_A_LINE
        listed += f" and {more:,} more" * (more > 0)
        at = self.number(finding.figures["better_at"])
        worth = self._value_text(finding, "better_to")
        return f"At {at} the value is {worth}, with {listed}."

    def _improving(self, finding: Finding) -> str:
        figures = finding.figures
        if "improves_at" in finding.unknown:
            return "Whether it can improve the value is unknown."
        if figures["improves_at"] is None:
            if figures["value"] == -self._best:
                return "No change to this row alone gives a solution."
            is_unbounded = figures["value"] == self._best
            return "" if is_unbounded else "No change to this row alone improves the value."
        where, worth = self._rhs_text(finding, "better_at"), self._value_text(finding, "better_to")
        if not _is_gradual(finding):
            return f"The nearest gain is at {where}, where the value is {worth}."
        start = f"Gains begin at {self._rhs_text(finding, 'improves_at')}. "
        return (
            f"{start * (figures['improves_at'] != figures['rhs'])}At {where} the value is {worth}."
        )

    def _slopes(self, finding: Finding) -> str:
        parts = []
        for way, side, word in (("down", -1, "less"), ("up", 1, "more")):
            slope, until, jump = _beside(finding, way)
            if jump and not isinstance(jump, float):  # z never jumps to a better value
                parts.append(f"Any {word} costs {self.number(max(jump, -jump))} at once.")
            if slope and not isinstance(slope, float):
                verb = "gains" if (side * slope > 0) == (self._best > 0) else "costs"
                reach = "" if isinstance(until, float) else f", as far as {self.number(until)}"
                each = "From there each" if jump else "Each"
                parts.append(f"{each} unit {word} {verb} {self.number(max(slope, -slope))}{reach}.")
        return " ".join(parts)

    def _neighbours(self, finding: Finding) -> str:
        """The sentence on an equality's nearest feasible right-hand sides, if it has gaps."""
        neighbours = [finding.figures[f"feasible_{side}"] for side in ("below", "above")]
        if finding.relation != "=" or neighbours == [finding.figures["rhs"]] * 2:
            return ""
        parts = []
        for side, rhs in zip(("below", "above"), neighbours, strict=True):
            value = finding.figures[f"value_{side}"]
            worth = "" if rhs is None or rhs != rhs else f" (value {self.value(value)})"
            is_beside = rhs == finding.figures["rhs"]
            parts.append(
                f"{side}, {'any close by' if is_beside else self.number(rhs, 'none') + worth}"
            )
        return f"Nearest right-hand sides with a solution: {'; '.join(parts)}."

    def _keeping(self, finding: Finding) -> str:
        rhs = finding.figures["keeps_until"]
        if rhs is None:
            return ""
        if "keeps_until" in finding.unknown:
            return "How far it can tighten is unknown."
        if isinstance(rhs, float):
            return "It can tighten without end, with no loss."
        if rhs == finding.figures["rhs"]:
            slope, _, jump = _beside(finding, "down" if finding.relation == "<=" else "up")
            return "" if slope or jump else "Any tightening loses value."
        verb = "fall" if finding.relation == "<=" else "rise"
        return f"It can {verb} to {self.number(rhs)} with no loss."

    def _reaching(self, rhs: Figure) -> str:
        if (target := self.target) is None:
            return ""
        if rhs is None:
            return f"This row alone cannot reach {target}."
        if isinstance(rhs, float):
            unknown = f"Whether it can reach {target} is unknown."
            return unknown if math.isnan(rhs) else f"The target {target} is met wherever it stands."
        return f"The target {target} is met at {self.number(rhs)}."


def _why_folded(finding: Finding) -> str:
    if finding.relation == "=":
        return "with ="
    if finding.unknown:
        return "with unknown figures"
    if finding.figures["improves_at"] is None:
        return "with nothing to gain"
    return "with less to gain" if finding.figures["rhs"] else "with 0 on the right"


def _beside(finding: Finding, way: str) -> tuple[Figure, Figure, Figure]:
    figures = finding.figures
    return figures[f"slope_{way}"], figures[f"slope_{way}_until"], figures[f"jump_{way}"]


def _is_gradual(finding: Finding) -> bool:
    return finding.figures["improves_to"] == finding.figures["value"]
