"""Filling a table: the unlimited columns first, then the bounded ones."""

from ipcheck.engine.program import Program
from ipcheck.engine.routes.table.grid import Grid, value_type
from ipcheck.engine.routes.table.pieces import add_pieces
from ipcheck.engine.routes.table.table import Table
from ipcheck.engine.routes.table.unlimited import table_of_unlimited
from ipcheck.model.exact import INT64_MAX
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.progress import Progress, stage, unwatched
from ipcheck.support.text import count_text

# NumPy's limit on the dimensions of an array.
_MAX_ROWS = 64


def checked_size(program: Program, memory: MemoryLimit) -> int:
    """The bytes of its table. Raises LimitError if that cannot be made."""
    size = program.cells * value_type(min(program.span, INT64_MAX)).itemsize
    if size > memory.size:
        remedy = (
            "store only the minimal vectors with --method frontier, vary fewer rows with --vary"
        )
        what = f"a table of {count_text(program.cells)} cells"
        memory.require(size, what, f"{remedy}, use a smaller b")
    if len(program.b) > _MAX_ROWS:
        raise LimitError(f"a table can have at most {_MAX_ROWS} rows; use --method frontier")
    if program.span > INT64_MAX:
        raise LimitError("the values of this table could overflow 64 bits")
    return size


def build_table(program: Program, memory: MemoryLimit, progress: Progress = unwatched) -> Table:
    checked_size(program, memory)
    grid = Grid(program.b, program.covering)
    split = len(program.unlimited) / max(1, len(program.unlimited) + len(program.bounded))
    z = table_of_unlimited(program, grid, stage(progress, 0, split))
    if program.bounded:
        add_pieces(z, grid, program.bounded_pieces, stage(progress, split, 1))
    if program.fixed:
        z += program.base
    return Table(program, grid, z, memory)
