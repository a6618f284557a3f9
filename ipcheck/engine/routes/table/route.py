"""When a table can be made, and what it costs."""

from ipcheck.engine import costs
from ipcheck.engine.program import Program
from ipcheck.engine.routes.route import Offer, Question, Route
from ipcheck.engine.routes.table.builder import build_table, checked_size
from ipcheck.engine.routes.table.pieces import most_go_by_tiles
from ipcheck.engine.routes.table.table import TABLES_FOR_CHOICES
from ipcheck.support.notices import CHEAPER_THAN_A_BOX, LONG_SECONDS, announce
from ipcheck.support.progress import Progress
from ipcheck.support.text import count_text


class TableRoute(Route):
    name, fills_boxes = "table", True

    def offer(self, question: Question) -> Offer:
        if self.name not in question.notes:
            program, memory = question.program, self.effort.memory
            size = checked_size(program, memory)
            work = building = _work(program, size)
            if program.bounded and TABLES_FOR_CHOICES * size > memory.size:
                work += costs.NO_SOLUTIONS * program.is_packing
            elif program.bounded and question.with_solutions:
                work *= 2  # the bounded columns are added again
            question.notes[self.name] = Offer(work, costs.TABLE_TERMS, True), building
        offer: Offer = question.notes[self.name][0]
        return offer

    def answer(self, question: Question, budget: float, progress: Progress) -> float:
        """The estimate is good enough that a table, once begun, is finished."""
        program, work = question.program, float(question.notes[self.name][1])
        if (seconds := work / costs.SECOND) > LONG_SECONDS:
            announce(f"a table of {count_text(program.cells)} cells", seconds, CHEAPER_THAN_A_BOX)
        question.values = build_table(program, self.effort.memory, progress)
        return work


def _work(program: Program, size: int) -> float:
    sweeps, first_stage, rows = program.piece_count, 0.0, len(program.b)
    if not program.is_packing:
        sweeps += len(program.unlimited) + 4
    elif len(program.unlimited):
        first_stage = program.cells * rows * costs.STEP_OFF_CELL_AND_ROW
    if not sweeps:
        return first_stage
    a_byte = costs.CACHED_BYTE
    if size > costs.CACHE_BYTES:
        a_byte = costs.TILED_BYTE if most_go_by_tiles(program, size) else costs.SWEPT_BYTE
    lines = program.cells // (int(program.b.max()) + 1)
    return first_stage + sweeps * (size * a_byte + lines * rows * costs.LINE_AND_ROW + costs.SWEEP)
