"""Read Excel workbooks (.xlsx, .xlsm). calamine reads the values, and a scan of the XML adds what it omits."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from ..grid import Grid, make_grid_from_all_rows
from ..problems import refusal
from .archive import Archive
from .xlsx_cell_details import CellDetails, read_cell_details
from .xlsx_package import SheetPart, XlsxPackage
from .xlsx_rich_text import flatten_rich_text
from .xlsx_scan import SheetXml, scan_sheet_xml, scan_strings

Rows = list[list[Any]]


def _read_with_calamine(data: bytes, names: list[str]) -> dict[str, Rows] | None:
    """Return the rows of the named sheets, or None if calamine cannot read the file."""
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


def _apply_formats(rows: Rows, found: CellDetails) -> None:
    """Replace, in place, each cell whose number format or conditional format changes its meaning."""
    height, width = len(rows), len(rows[0]) if rows else 0
    for (style, column), numbers in found.formatted.items():
        shown: dict[object, object] = {}
        for row in numbers if column < width else ():
            if row < height and type(cell := rows[row][column]) is not bool:
                rows[row][column] = shown[cell] if cell in shown else shown.setdefault(cell, style.show(cell))
    for style, span in found.conditional:
        columns = slice(span.left, span.right + 1)
        for cells in rows[span.top : span.bottom + 1]:
            cells[columns] = map(style.mask_if_changed, cells[columns])


def _build_grid(sheet: SheetPart, rows: Rows, found: CellDetails, epoch: date) -> Grid:
    _apply_formats(rows, found)
    for (row, column), fault in found.faulty.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = fault
    return make_grid_from_all_rows(
        sheet.name,
        rows,
        merged=found.merged,
        hidden_rows=found.hidden_rows,
        hidden_columns=found.hidden_columns,
        hidden=sheet.hidden,
        epoch=epoch,
    )


def read_xlsx(archive: Archive) -> list[Grid]:
    """Return the sheets of a workbook. One that calamine would reject or misread is first rebuilt in a plain form."""
    package = XlsxPackage(archive)
    strings = scan_strings(package)
    sheets = {sheet.name: SheetXml(package, sheet.path) for sheet in package.sheets if sheet.path}
    rich = [scan_sheet_xml(xml, name, strings.long) for name, xml in sheets.items()]
    needs_no_rebuild = package.is_conventional and not strings.are_rich and not any(rich)
    # The sizes are now known to be safe, so calamine can run in parallel with the rest of the scan.
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(_read_with_calamine, archive.data, list(sheets)) if needs_no_rebuild else None
        findings = {name: read_cell_details(package, xml) for name, xml in sheets.items()}
        values = reading.result() if reading else None
    if values is None:
        values = _read_with_calamine(
            package.rebuilt(flatten_rich_text if strings.are_rich or any(rich) else None), list(sheets)
        )
    if values is None:
        raise refusal("damaged")
    epoch = date(1904, 1, 1) if package.is_1904 else date(1899, 12, 30)
    return [_build_grid(s, values.pop(s.name, []), findings.get(s.name, CellDetails()), epoch) for s in package.sheets]
