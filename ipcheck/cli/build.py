from pathlib import Path
from typing import Annotated

from ipcheck.cli import options as shared
from ipcheck.cli.options import option, switch
from ipcheck.errors import InputError
from ipcheck.limits import count_text
from ipcheck.text import printable


def build(
    file: shared.File,
    out: Annotated[Path, option("FILE", "An .npz to query later, or a .csv of every cell.")],
    minimal: Annotated[
        bool, switch("--minimal", "Put only the minimal vectors in the CSV.")
    ] = False,
    k: shared.Layer = None,
    method: shared.Method = "auto",
    max_memory: shared.MaxMemory = None,
    name: shared.Name = None,
    encoding: shared.Encoding = None,
    ignore_bounds: shared.IgnoreBounds = False,
) -> None:
    """Solve for every right-hand side, and save the result."""
    from ipcheck.engine.value_function import function_name

    kind = out.suffix.lower()
    if kind not in (".npz", ".csv"):
        raise InputError(f"--out {out} must end in .npz or .csv")
    if minimal and kind != ".csv":
        raise InputError("--minimal is for a .csv; for a small .npz use --method sparse")
    shared.refuse_to_overwrite(out, file)
    inst, saved = shared.open_source(file, name, encoding, ignore_bounds, max_memory)
    vf = shared.saved_or_built(inst, saved, k, method, max_memory)
    if kind == ".csv":
        vf.to_csv(out, minimal=minimal)
    else:
        vf.save(out)
    cells = f"{count_text(inst.cells)} cells, {vf.method}"
    print(printable(f"{function_name(vf)}(b) = {vf(inst.b)}; {cells}; written to {out}"))
