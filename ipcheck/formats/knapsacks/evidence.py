"""What speaks for one reading of a file of bare numbers, and against another."""

from dataclasses import dataclass, field
from fractions import Fraction

from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance

_ENUMERATED_ITEMS = 12
# Collections round the optima that they state.
_ROUNDING = Fraction(1, 10**5)


@dataclass
class Knapsack:
    """A 0/1 problem, with the optimum that its file states. 0 stands for none."""

    name: str
    c: list[Exact]
    A: list[list[Exact]]
    b: list[Exact]
    optimum: Exact = 0

    def instance(self) -> Instance:
        return Instance(self.A, self.c, self.b, 1, name=self.name)

    def optimum_holds(self) -> bool | None:
        """Whether the stated optimum is right, or None if a quick look cannot tell."""
        if not self.optimum or min(*self.c, *self.b, *map(min, self.A)) < 0:
            return None
        is_small = len(self.c) <= _ENUMERATED_ITEMS and len(self.b) <= 100
        least, most = (
            [self._optimum()] * 2 if is_small else (self._greedy_value(), self._lp_bound())
        )
        if not least * (1 - _ROUNDING) <= self.optimum <= most * (1 + _ROUNDING):
            return False
        return True if is_small else None

    def _optimum(self) -> Exact:
        packings: list[tuple[Exact, list[Exact]]] = [(0, self.b)]
        for j, value in enumerate(self.c):
            added = [(total + value, self._slack_after(slack, j)) for total, slack in packings]
            packings += [(total, slack) for total, slack in added if min(slack) >= 0]
        return max(total for total, _ in packings)

    def _greedy_value(self) -> Exact:
        total: Exact = 0
        slack = self.b
        for j in self._by_efficiency([sum(column) for column in zip(*self.A, strict=True)]):
            if min(left := self._slack_after(slack, j)) >= 0:
                total, slack = total + self.c[j], left
        return total

    def _lp_bound(self) -> Exact:
        """The least of the Dantzig bounds of the single rows."""
        bounds = []
        for row, slack in zip(self.A, self.b, strict=True):
            total: Exact = 0
            for j in self._by_efficiency(row):
                if row[j] > slack:
                    total += self.c[j] * Fraction(slack) / row[j]
                    break
                total, slack = total + self.c[j], slack - row[j]
            bounds.append(total)
        return min(bounds)

    def _by_efficiency(self, weights: list[Exact]) -> list[int]:
        valued = [j for j, value in enumerate(self.c) if value]
        return sorted(valued, key=lambda j: Fraction(weights[j]) / self.c[j])

    def _slack_after(self, slack: list[Exact], j: int) -> list[Exact]:
        return [capacity - row[j] for capacity, row in zip(slack, self.A, strict=True)]


@dataclass
class LayoutReading:
    """A file as one layout has it."""

    layout: str
    problems: list[Knapsack]
    keeps_lines: bool = True
    """Whether each part of the data starts a line."""
    notes: list[str] = field(default_factory=list)

    def support(self) -> int:
        """A score that is higher the likelier it is that this reading was meant."""
        return (
            2 * self.keeps_lines + {True: 2, None: 0, False: -1}[self.problems[0].optimum_holds()]
        )
