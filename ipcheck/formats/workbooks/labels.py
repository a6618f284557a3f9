"""Names for cells, as Excel's reports make them: the nearest text to the left, then that above."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from ipcheck.formats.source import distinct
from ipcheck.formats.workbooks.book import Book, SavedError
from ipcheck.formats.workbooks.places import Cell, Place, PlaceIndex

_LONGEST_LABEL = 40


class Labels:
    def __init__(self, book: Book, home: str) -> None:
        self._book, self._home = book, home
        self._texts = cache(self._texts_of)

    def of(self, cell: Cell) -> list[str]:
        """The labels of `cell`: the text to its left and the text above, where there is one."""
        texts, by_column, by_row = self._texts(cell.sheet)
        left = by_row.nearest_above(cell.column, cell.row)
        above = by_column.nearest_above(cell.row, cell.column)
        found = texts.get((cell.row, left or 0)), texts.get((above or 0, cell.column))
        return list(dict.fromkeys(filter(None, found)))

    def names(self, cells: Sequence[Cell], endings: Sequence[str] = ()) -> list[str]:
        """Distinct names for `cells`. One that is listed twice gets its entry in `endings`."""
        labels, uses = {cell: " ".join(self.of(cell)) for cell in cells}, Counter(cells)
        repeats, names = Counter(labels.values()), []
        for k, cell in enumerate(cells):
            label, address = labels[cell], cell.address(self._home)
            name = f"{label} ({address})" if label and repeats[label] > 1 else label or address
            names.append(f"{name} {endings[k]}".rstrip() if uses[cell] > 1 else name)
        return distinct(names)

    def _texts_of(self, title: str) -> tuple[dict[Place, str], PlaceIndex, PlaceIndex]:
        """A sheet's labels, indexed by column and by row. Dates count, and signs do not."""
        sheet = self._book.sheet(title)
        texts = {
            place: " ".join(text.split())[:_LONGEST_LABEL].rstrip(" :=")
            for place, text in (sheet.values | sheet.dates).items()
            if isinstance(text, str)
            and not isinstance(text, SavedError)
            and any(map(str.isalnum, text))
        }
        return texts, PlaceIndex(texts), PlaceIndex((column, row) for row, column in texts)
