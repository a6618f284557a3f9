"""The problems in a workbook: the models of Solver if it has any, and else its item sheets."""

from dataclasses import replace

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.overrides import as_asked
from ipcheck.formats.sheets.item_sheet import sheet_instance
from ipcheck.formats.source import Source, listed, quoted
from ipcheck.formats.workbooks.book import Book
from ipcheck.formats.workbooks.records import records_of
from ipcheck.formats.workbooks.solver_model import solver_instance
from ipcheck.formats.workbooks.solver_setup import solver_sheets
from ipcheck.model.instance import Instance
from ipcheck.model.reading import reading_a_file
from ipcheck.support.errors import InputError
from ipcheck.support.text import position_of


def parse_workbook(content: bytes, only_one: bool, source: Source) -> list[Instance]:
    """An instance for each sheet that holds one, or for the sheet that the options name."""
    book, options = Book(content), source.options
    models = [] if options.picks_columns else solver_sheets(book)
    titles = _titles(book, models, options.name)
    if only_one and titles[1:] and models:
        raise InputError(
            f"{len(titles)} sheets have a Solver model; pick one with --name (name=): "
            f"{', '.join(titles)}"
        )
    is_alone = len(titles) == 1 and options.name is None
    source.clear_options("name")
    found, faults = [], {}
    for title in titles:
        own = replace(source, stem=source.stem if is_alone else title, notes=[])
        try:
            with reading_a_file(own.notes):
                if title in models:
                    inst = solver_instance(book, title, own)
                else:
                    inst = sheet_instance(records_of(book.sheet(title), own.notes), None, own)
                found.append(as_asked(inst, own.options))
        except InputError as error:
            faults[title] = error
        else:
            source.notes += [
                note if is_alone else f"sheet {quoted(title)}: {note}" for note in own.notes
            ]
    if not found:
        # The longest sheet is the likeliest to be the model.
        title = max(faults, key=lambda title: len({row for row, _ in book.sheet(title).values}))
        others = f". Pick another of {listed(titles)} with --name" if titles[1:] else ""
        raise type(faults[title])(f"sheet {quoted(title)}: {faults[title]}{others}")
    if faults:
        source.notes.append(
            f"sheets that were not understood are left out: {listed(list(faults))}; "
            "pick one with --name (name=) to see why"
        )
    source.options = ReadOptions()
    return found


def _titles(book: Book, models: list[str], name: str | None) -> list[str]:
    if name is not None:
        numbers = [str(number + 1) for number in range(len(book.titles))]
        for names in (book.titles, numbers):
            if (position := position_of(name, names)) is not None:
                return [book.titles[position]]
        raise InputError(
            f"no sheet is named {quoted(name)}; the workbook holds {listed(book.titles)}"
        )
    if models:
        return [title for title in models if title in book.visible] or models
    if filled := [title for title in book.visible if not book.sheet(title).is_empty]:
        return filled
    raise InputError("every sheet is empty or hidden; check that the workbook was saved")
