"""Choose capacity now, and produce later, when it is known how much of it is usable.

A workshop rents machines of two kinds. In each scenario some hours are lost to breakdowns, and the
workshop makes the most valuable products that the remaining hours allow. One value function
answers that second stage for every plan in every scenario.

    python examples/two_stage.py
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

import ipcheck

HOURS_NEEDED = [[7, 3, 12, 5, 9], [2, 8, 5, 11, 9]]
PROFITS = [31, 38, 64, 55, 67]
HOURS_EACH = 20
RENTS = np.array([58, 66])
MOST_MACHINES = 6
FLOOR_SPACE = 9


def scenarios(count: int) -> NDArray[np.int64]:
    """The hours of each kind that are lost. A plan has at least one machine of each kind."""
    return np.random.default_rng(0).integers(0, HOURS_EACH, (count, 2))


def best_plan(lost: NDArray[np.int64]) -> tuple[tuple[int, ...], float]:
    """The numbers of machines with the highest expected profit, and that profit."""
    z = ipcheck.build(ipcheck.Instance(HOURS_NEEDED, PROFITS, [HOURS_EACH * MOST_MACHINES] * 2))

    def expected_profit(plan: tuple[int, ...]) -> float:
        return float(z(HOURS_EACH * np.array(plan) - lost).mean() - RENTS @ plan)

    plans = [p for p in product(range(1, MOST_MACHINES + 1), repeat=2) if sum(p) <= FLOOR_SPACE]
    plan = max(plans, key=expected_profit)
    return plan, expected_profit(plan)


if __name__ == "__main__":
    machines, profit = best_plan(scenarios(100_000))
    print(f"Rent {machines} machines, for an expected profit of {profit:.2f}.")
