"""Excel workbooks (.xlsx, .xlsm): calamine reads the values, and a scan adds what it leaves out."""

import io
from datetime import date
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from ..grid import Grid, Shown, make_grid
from ..problems import refusal
from .archive import Archive
from .xlsx_package import Package, SheetPart
from .xlsx_scan import Findings, long_strings, scan


def _values(data: bytes, names: list[str]) -> dict[str, list[list[Any]]] | None:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError:
        return None
    except BaseException as error:
        # A panic in Rust arrives as a BaseException of a class that cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return None


def _grid(sheet: SheetPart, rows: list[list[Any]], found: Findings, epoch: date) -> Grid:
    for (row, column), shown in found.shown.items():
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (float, int):
            rows[row][column] = Shown(float(rows[row][column]), *shown)
    for (row, column), fault in found.faulty.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = fault
    return make_grid(
        sheet.name,
        enumerate(rows),
        merged=found.merged,
        hidden_rows=found.hidden_rows,
        hidden_columns=found.hidden_columns,
        hidden=sheet.hidden,
        epoch=epoch,
    )


def read_xlsx(archive: Archive) -> list[Grid]:
    package = Package(archive)
    strings = long_strings(package)
    findings = {sheet.name: scan(package, sheet.name, sheet.path, strings) for sheet in package.sheets if sheet.path}
    values = _values(archive.data, list(findings)) if package.is_conventional else None
    if values is None:
        values = _values(package.rebuilt(), list(findings))
    if values is None:
        raise refusal("damaged")
    epoch = date(1904, 1, 1) if package.is_1904 else date(1899, 12, 30)
    return [_grid(s, values.pop(s.name, []), findings.get(s.name, Findings()), epoch) for s in package.sheets]
