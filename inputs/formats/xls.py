"""Excel 97–2003 workbooks, through xlrd, which also gives their error values, formats and hidden rows."""

import io
from datetime import date
from typing import Any

import xlrd

from ..grid import Faulty, Grid, Shown, Span, make_grid, shown_as
from ..problems import refusal


def read_xls(data: bytes) -> list[Grid]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except MemoryError:
        raise
    except Exception as error:  # xlrd raises whatever a broken record happens to cause.
        message = str(error).lower()
        code = "encrypted" if "encrypted" in message else "unknown-format" if "find workbook" in message else "damaged"
        raise refusal(code) from error
    formats = {key: shown_as(entry.format_str or "") for key, entry in book.format_map.items()}
    styles = [formats.get(style.format_key) for style in book.xf_list]

    def value(cell: Any) -> object:
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return Faulty(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_DATE:
                try:
                    return xlrd.xldate_as_datetime(cell.value, book.datemode)
                except OverflowError:
                    return Faulty("####")
            case xlrd.XL_CELL_NUMBER if cell.xf_index < len(styles) and (shown := styles[cell.xf_index]):
                return Shown(cell.value, *shown)
        return cell.value

    return [
        make_grid(
            sheet.name,
            ((row, [value(cell) for cell in sheet.row(row)]) for row in range(sheet.nrows)),
            merged=[Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
            hidden=bool(sheet.visibility),
            epoch=date(1904, 1, 1) if book.datemode else date(1899, 12, 30),
        )
        for sheet in book.sheets()
    ]
