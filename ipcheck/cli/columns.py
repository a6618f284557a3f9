import ipcheck
from ipcheck.cli import options as shared
from ipcheck.formats.options import ReadOptions
from ipcheck.support.text import printable


def columns(
    file: shared.File,
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Say which columns are needed and why, in the paper's order."""
    inst, _ = shared.open_source(file, reading, max_memory)
    table = ipcheck.classify_columns(inst, max_memory=max_memory).sort_values("position")
    width = max(len(printable(variable)) for variable in inst.variables)
    for row in table.to_dict("records"):
        need = "needed" if row["needed"] else "not needed"
        case = f"Prop. 10({row['case']}), " if row["case"] else ""
        label = f"{row['position']:>{len(str(inst.n))}}  {printable(row['variable']):{width}}"
        print(f"{label}  {need:10}  {case}{row['reason']}")
