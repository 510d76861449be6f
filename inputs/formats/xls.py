"""Read Excel 97–2003 workbooks (.xls) with xlrd, which also reports error values, formats and hidden rows."""

import io
from collections.abc import Iterator
from datetime import date
from typing import Any

import xlrd

from ..grid import CellRange, ErrorCell, Grid, make_grid
from ..problems import refusal
from .number_formats import number_format, text_from_runs


def _rich_text(book: Any, cell: Any, runs: list[tuple[int, int]]) -> str:
    """Return the text of a rich-text cell, without its struck-out parts unless all of it is struck out.

    Each run is given as its start offset and its font index.
    """
    starts, fonts = zip((0, book.xf_list[cell.xf_index].font_index), *runs, strict=True)
    pieces = [cell.value[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    run_fonts = [book.font_list[font] for font in fonts]
    return text_from_runs(
        [(piece, f.escapement == 1, bool(f.struck_out)) for piece, f in zip(pieces, run_fonts, strict=True)]
    )


def read_xls(data: bytes) -> list[Grid]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except MemoryError:
        raise
    except Exception as error:  # xlrd raises whatever a broken record happens to cause.
        message = str(error).lower()
        code = "encrypted" if "encrypted" in message else "unknown-format" if "find workbook" in message else "damaged"
        raise refusal(code) from error
    formats = {key: number_format(entry.format_str or "") for key, entry in book.format_map.items()}
    styles = [formats.get(style.format_key) for style in book.xf_list]

    def value(cell: Any) -> object:
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return ErrorCell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_DATE:
                try:
                    return xlrd.xldate_as_datetime(cell.value, book.datemode)
                except OverflowError:
                    return ErrorCell("####")
        style = styles[cell.xf_index] if cell.xf_index < len(styles) else None
        return style.show(cell.value) if style else cell.value

    def rows(sheet: Any) -> Iterator[tuple[int, list[object]]]:
        for row in range(sheet.nrows):
            cells = sheet.row(row)
            for column, cell in enumerate(cells if sheet.rich_text_runlist_map else ()):
                if runs := sheet.rich_text_runlist_map.get((row, column)):
                    cell.value = _rich_text(book, cell, runs)
            yield row, list(map(value, cells))

    return [
        make_grid(
            sheet.name,
            rows(sheet),
            merged=[CellRange(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
            hidden=bool(sheet.visibility),
            epoch=date(1904, 1, 1) if book.datemode else date(1899, 12, 30),
        )
        for sheet in book.sheets()
    ]
