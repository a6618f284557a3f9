"""The rows of oracle.csv, which may be too many to keep in memory."""

import csv
import io
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import pandas as pd

from ipcheck.campaign.checks.crosscheck import Solve
from ipcheck.support.text import spreadsheet_safe


class SolveLog:
    """oracle.csv as it grows. It moves to a nameless file once it is large."""

    def __init__(self) -> None:
        self._open(f"{','.join(Solve._fields)}\n".encode())

    def _open(self, content: bytes) -> None:
        self._file = tempfile.SpooledTemporaryFile(2**18)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.write(content)

    def extend(self, solves: list[Solve]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            solve._replace(
                instance=spreadsheet_safe(solve.instance), note=spreadsheet_safe(solve.note)
            )
            for solve in solves
        )
        self._file.write(text.getvalue().encode())

    def copy_to(self, path: Path) -> None:
        self._file.seek(0)
        with path.open("wb") as file:
            shutil.copyfileobj(self._file, file)

    def __getstate__(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def __setstate__(self, content: bytes) -> None:
        """The log is pickled as its content, so a report can come back from another process."""
        self._open(content)

    def frame(self) -> pd.DataFrame:
        self._file.seek(0)
        return pd.read_csv(
            io.BytesIO(self._file.read()),
            dtype={"instance": str, "rhs": str, "note": str, "engine": str, "solver": str},
            keep_default_na=False,
        ).assign(
            engine=lambda rows: _numbers(rows.engine, gaps=False),
            solver=lambda rows: _numbers(rows.solver, gaps=True),
        )


def _numbers(texts: "pd.Series[str]", *, gaps: bool) -> "pd.Series[Any]":
    """A column as numbers, with large integers exact. One with a word or a ratio stays text."""
    try:
        if gaps:
            return pd.to_numeric(texts.replace("", None), dtype_backend="numpy_nullable")
        return pd.to_numeric(texts)
    except ValueError:
        return texts
