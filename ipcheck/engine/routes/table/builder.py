"""Filling a table: the unlimited columns first, then the bounded ones."""

from ipcheck.engine.program import Program
from ipcheck.engine.routes.table.grid import Grid, value_type
from ipcheck.engine.routes.table.pieces import HEAVIEST_TILED, add_pieces
from ipcheck.engine.routes.table.table import TABLES_FOR_CHOICES, Table
from ipcheck.engine.routes.table.unlimited import table_of_unlimited
from ipcheck.model.exact import INT64_MAX
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.progress import Progress, stage, unwatched
from ipcheck.support.text import count_text

# NumPy's limit on the dimensions of an array.
_MAX_ROWS = 64
# Rough costs in seconds.
_STEP_OFF_CELL_AND_ROW = 1.5e-9
_TILED_BYTE, _SWEPT_BYTE_IN_CACHE, _SWEPT_BYTE = 4e-11, 8e-11, 2e-10
_CACHE_SIZE = 4 * 10**6
_PIECE, _LINE_AND_ROW = 5e-6, 4e-10


def _table_size(program: Program) -> int:
    return program.cells * value_type(min(program.span, INT64_MAX)).itemsize


def table_fits(program: Program, memory: MemoryLimit) -> bool:
    can_be_made = len(program.b) <= _MAX_ROWS and program.span <= INT64_MAX
    return can_be_made and _table_size(program) <= memory.size


def solutions_fit(program: Program, memory: MemoryLimit) -> bool:
    return not program.bounded or TABLES_FOR_CHOICES * _table_size(program) <= memory.size


def table_seconds(program: Program) -> float:
    """An estimate of the time that `build_table` takes, for a table that fits."""
    sweeps, first_stage = program.piece_count, 0.0
    if not program.is_packing:
        sweeps += len(program.unlimited) + 4
    elif len(program.unlimited):
        first_stage = program.cells * len(program.b) * _STEP_OFF_CELL_AND_ROW
    size = _table_size(program)
    a_byte = _SWEPT_BYTE if size > _CACHE_SIZE else _SWEPT_BYTE_IN_CACHE
    if size > _CACHE_SIZE and program.is_packing and _goes_by_tiles(program):
        a_byte = _TILED_BYTE
    # With many short axes, going from line to line costs more than the cells do.
    lines = program.cells // (int(program.b.max()) + 1)
    return first_stage + sweeps * (size * a_byte + lines * len(program.b) * _LINE_AND_ROW + _PIECE)


def _goes_by_tiles(program: Program) -> bool:
    """With several rows that is rare, and is not counted on."""
    if len(program.b) > 1:
        return False
    weight = sum(int(program.columns[j, 0]) * bound for j, bound in program.bounded.items())
    return weight * value_type(program.span).itemsize <= HEAVIEST_TILED * program.piece_count


def build_table(
    program: Program,
    memory: MemoryLimit,
    progress: Progress = unwatched,
    *,
    by_sweeps: bool | None = None,
) -> Table:
    memory.require(
        _table_size(program),
        f"a table of {count_text(program.cells)} cells",
        "store only the minimal vectors with --method sparse, vary fewer rows with --vary, "
        "use a smaller b",
    )
    if len(program.b) > _MAX_ROWS:
        raise LimitError(f"a table can have at most {_MAX_ROWS} rows; use --method sparse")
    if program.span > INT64_MAX:
        raise LimitError("the values of this table could overflow 64 bits")
    grid = Grid(program.b, program.covering)
    split = len(program.unlimited) / max(1, len(program.unlimited) + len(program.bounded))
    z = table_of_unlimited(program, grid, stage(progress, 0, split), by_sweeps)
    if program.bounded:
        add_pieces(z, grid, program.bounded_pieces, stage(progress, split, 1))
    if program.fixed:
        z += program.base
    return Table(program, grid, z, memory)
