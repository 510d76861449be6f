"""Reads and edits the report's title, signers and similar fields on the `project` sheet of the settings workbook."""

from collections.abc import Mapping
from io import BytesIO

from openpyxl import load_workbook

from ..checks.core.project import PROJECT
from ..inputs.files import read_grids
from ..inputs.grid import cell_text
from ..inputs.names import Aliases, fold
from ..inputs.sheets.layout import View, find_header
from ..templates.cells import put_text
from .sheet_excerpts import sheet_names

KEYS = (
    "title",
    "object",
    "organisation",
    "document_no",
    "revision",
    "norm",
    "prepared_by",
    "checked_by",
    "approved_by",
)


def _on_one_line(cell: object) -> str:
    return " ".join(cell_text(cell).split())


def _title_cells(settings: bytes) -> dict[str, tuple[str, str, str]]:
    """Return the sheet name, address and text of each title field's cell, by key."""
    for grid in read_grids(settings, ""):
        views = View(grid, sideways=False), View(grid, sideways=True)
        if fold(grid.name) in sheet_names(PROJECT.name) and (header := find_header(views, PROJECT, Aliases())):
            view, row = header.view, header.last + 1
            return {
                heading.key: (grid.name, view.address(row, field), _on_one_line(view.cells[row, field]))
                for field, heading in enumerate(header.headings)
                if heading and heading.key in KEYS and row < len(view.cells)
            }
    return {}


def title_block(settings: bytes) -> dict[str, str]:
    """Return the text of each title field, by key.

    The result is empty if the `project` sheet is in the user's own workbook, which the app never edits.
    """
    return {key: text for key, (_, _, text) in _title_cells(settings).items()}


def with_title_block(settings: bytes, texts: Mapping[str, str]) -> bytes:
    """Return the settings workbook with these title texts written in, or the same bytes if none has changed."""
    changed = {key: cell for key, cell in _title_cells(settings).items() if texts.get(key, cell[2]).strip() != cell[2]}
    if not changed:
        return settings
    book, stream = load_workbook(BytesIO(settings)), BytesIO()
    for key, (sheet, address, _) in changed.items():
        put_text(book[sheet][address], texts[key].strip())
    book.save(stream)
    return stream.getvalue()
