"""The state of one sheet while a table is being read from it."""

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import Term
from ..grid import cell_text
from ..headers import Heading, match_header
from ..names import BLANK, fold, header_spellings
from ..placeholders import carried_down
from ..problems import Caution, Problem, Remark, excerpt
from ..schema import Column, TableSpec
from ..table import Table
from .layout import Header

MAX_LISTED_ROWS = 12


class Sheet:
    """A sheet whose header has been found, and the problems, remarks and warnings collected while reading it.

    `body` holds the rows under the header. Its first row is row `start` of the view.
    """

    def __init__(self, header: Header, spec: TableSpec) -> None:
        self.header, self.spec, self.view = header, spec, header.view
        self.name = header.view.grid.name
        self.start = header.last + 1
        self.body: Array = self.view.cells[self.start :]
        self.problems: list[Problem] = []
        self.remarks: list[Remark] = []
        self.cautions: list[Caution] = list(header.view.grid.cautions)

    def fault(self, field: int, code: str, row: int | None = None, **arguments: object) -> None:
        """Record a problem at a field and a row of the view, by default at the field's lowest filled header cell."""
        if row is None:
            header_rows = range(self.header.last, self.header.first - 1, -1)
            row = next((row for row in header_rows if self.view.cells[row, field] != ""), self.header.last)
        self.problems.append(Problem(self.name, self.view.address(row, field), code, arguments))

    def skip(self, code: str, rows: list[int]) -> None:
        """Record a remark that these rows of the view were skipped."""
        if rows:
            names = [self.view.row_label(row) for row in rows[:MAX_LISTED_ROWS]] + ["…"] * (len(rows) > MAX_LISTED_ROWS)
            self.remarks.append(Remark(self.name, code, {"lines": names}))

    def merges_down(self, field: int) -> list[slice]:
        """Return the rows of the body that each vertically merged cell of a field covers."""
        return [
            slice(span.top - self.start, span.bottom - self.start + 1)
            for span in self.view.merged
            if span.left == field and self.start <= span.top < span.bottom
        ]

    def filled_down(self, field: int) -> Array:
        """Return a field's cells, with the value of a merged cell repeated in every row that it covers."""
        cells = self.body[:, field].copy()
        for covered in self.merges_down(field):
            cells[covered] = cells[covered.start]
        return cells

    def resolved(self, field: int, rows: Ints) -> Array:
        """Return a field's cells in these rows of the body, with merged cells and ditto marks resolved."""
        return carried_down(self.filled_down(field)[rows])

    def with_cell_aliases(self, cells: Array, field: int, key: str = "") -> Array:
        """Return the cells of a field with each text that has an alias there replaced by its value or by a blank."""
        aliases, header = self.header.aliases, self.header.texts[field]

        def applies(column: str) -> bool:
            heading = match_header(column, self.spec, aliases)
            return fold(column) in header_spellings(header) or bool(heading and heading.key == key)

        # An alias for this column comes before one for every column, whose column is "".
        columns = sorted((column for column in aliases.cells if not column or applies(column)), reverse=True)
        found = {cell: aliases.of_cell(cell_text(cell), columns) for cell in set(cells.tolist())} if columns else {}
        found = {cell: means for cell, means in found.items() if means and cell != ""}
        for cell, means in sorted(found.items(), key=lambda pair: cell_text(pair[0])):
            meaning = Term("condition.blank") if means == BLANK else means
            self.remarks.append(Remark(self.name, "read-as", {"text": excerpt(cell_text(cell)), "meaning": meaning}))
        found = {cell: "" if means == BLANK else means for cell, means in found.items()}
        return np.array([found.get(cell, cell) for cell in cells.tolist()], dtype=object) if found else cells

    def holds_data(self, field: int) -> bool:
        """Return whether a field has any cell under the header that is not blank."""
        return any(cell != "" and cell_text(cell) for cell in self.body[:, field])

    # The methods below do nothing here. A table with reading rules of its own overrides them in a subclass.

    def should_read(self, column: Column, field: int, heading: Heading) -> bool:
        """Return whether to read a field whose header names a column."""
        return True

    def fields_of_one_name(self, key: str, fields: list[int]) -> list[int]:
        """Return those of the fields aliased to a `name` column that together spell one name."""
        return []

    def join_names(self, fields: list[int]) -> Array:
        """Return the names that the fields from `fields_of_one_name` spell, one for each row of the body."""
        raise NotImplementedError

    def extra_columns(self, fields: dict[str, int], rows: Ints) -> dict[str, tuple[int, Array]]:
        """Return unread fields to keep with the table: for each, a key, its field and its cells in these rows."""
        return {}

    def before_values(self, table: Table, fields: dict[str, int], headings: dict[str, Heading], rows: Ints) -> None:
        """Adjust the table's cells as typed, before they are converted to values."""

    def after_values(self, table: Table, fields: dict[str, int], rows: Ints) -> None:
        """Adjust the table after its cells have been converted to values."""
