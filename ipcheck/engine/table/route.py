"""The table route: whether a table can be made, and its estimated work."""

from ipcheck.engine import costs
from ipcheck.engine.knapsack import KnapsackForm
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.engine.table.builder import build_table, checked_size
from ipcheck.engine.table.bundles import most_go_by_tiles
from ipcheck.engine.table.table import TABLES_FOR_CHOICES
from ipcheck.support.budget import SECOND, Budget
from ipcheck.support.notices import CHEAPER_THAN_A_BOX, LONG_SECONDS, announce
from ipcheck.support.text import count_text


class TableRoute(Route):
    name, fills_boxes = "table", True

    def offer(self, question: Question) -> Offer:
        if self.name not in question.notes:
            knapsack, memory = question.knapsack, self.limits.memory
            size = checked_size(knapsack, memory)
            work = building = _work(knapsack, size)
            if knapsack.bounded and TABLES_FOR_CHOICES * size > memory.size:
                work += costs.NO_SOLUTIONS * knapsack.is_packing
            elif knapsack.bounded and question.with_solutions:
                work *= 2  # the bounded columns are added again
            question.notes[self.name] = Offer(work, costs.TABLE_TERMS, True), building
        offer: Offer = question.notes[self.name][0]
        return offer

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        """Build the table. Its estimate is reliable, so the `work_limit` is not enforced."""
        knapsack, work = question.knapsack, float(question.notes[self.name][1])
        if (seconds := work / SECOND) > LONG_SECONDS:
            announce(f"a table of {count_text(knapsack.cells)} cells", seconds, CHEAPER_THAN_A_BOX)
        question.values = build_table(knapsack, self.limits.memory, budget)
        return work


def _work(knapsack: KnapsackForm, size: int) -> float:
    sweeps, first_stage, rows = knapsack.bundle_count, 0.0, len(knapsack.b)
    if not knapsack.is_packing:
        sweeps += len(knapsack.unlimited) + 4
    elif len(knapsack.unlimited):
        first_stage = knapsack.cells * rows * costs.STEP_OFF_CELL_AND_ROW
    if not sweeps:
        return first_stage
    per_byte = costs.CACHED_BYTE
    if size > costs.CACHE_BYTES:
        per_byte = costs.TILED_BYTE if most_go_by_tiles(knapsack, size) else costs.SWEPT_BYTE
    lines = knapsack.cells // (int(knapsack.b.max()) + 1)
    per_sweep = size * per_byte + lines * rows * costs.LINE_AND_ROW + costs.SWEEP
    return first_stage + sweeps * per_sweep
