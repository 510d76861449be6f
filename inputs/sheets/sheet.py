"""The state of one sheet while a table is being read from it."""

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import Term
from ..grid import cell_text
from ..headers import Heading
from ..names import BLANK, ColumnAlias
from ..placeholders import carried_down
from ..problems import Caution, Problem, Remark, excerpt
from ..schema import ALIASES, ASSUMPTIONS, Column, TableSpec
from ..table import Table
from .column_aliases import aliases_by_field, aliases_of_cells, column_at, replacement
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
        # The rows of the view that were skipped, by the code of the remark that lists them.
        self.skipped: dict[str, list[int]] = {}
        self._resolved: dict[int, tuple[Ints, Array]] = {}
        # The aliases that are limited to each field, and those of them that match any of its cells.
        self.column_aliases = aliases_by_field(header) if spec not in (ALIASES, ASSUMPTIONS) else {}
        self.used_aliases: dict[int, list[ColumnAlias]] = {}
        if self.column_aliases:
            self.body = self.body.copy()
        for field, aliases in self.column_aliases.items():
            self._replace_aliased_cells(field, aliases)
        if header.aliases.blanks and spec not in (ALIASES, ASSUMPTIONS):
            self._clear_aliased_blanks()

    def _replace_aliased_cells(self, field: int, aliases: list[ColumnAlias]) -> None:
        """Put the meanings of a field's own aliases in place of their texts."""
        column, own = column_at(self.header, self.spec, field), aliases_of_cells(self.body[:, field], aliases)
        repeated = aliases_of_cells(carried_down(self.filled_down(field)), aliases)
        self.used_aliases[field] = list(filter(None, dict.fromkeys(own)))
        cells = {alias: cell for alias in self.used_aliases[field] if (cell := replacement(alias, column)) is not None}
        for row, (alias, above) in enumerate(zip(own, repeated, strict=True)):
            if alias and alias in cells:
                self.body[row, field] = cells[alias]
            elif above and above.means == BLANK:
                # A ditto mark under a text that means a blank is a blank too.
                self.body[row, field] = ""
        for alias in cells:
            meaning = Term("condition.blank") if alias.means == BLANK else excerpt(alias.means)
            header = excerpt(self.header.texts[field] or alias.column)
            arguments = {"text": excerpt(alias.text), "meaning": meaning, "header": header}
            self.remarks.append(Remark(self.name, "read-as-in-column", arguments))

    def _clear_aliased_blanks(self) -> None:
        """Empty the cells whose text has the alias `blank`, before anything reads them."""
        cells = self.body.ravel().tolist()
        blanks = {cell for cell in set(cells) if cell != "" and self.header.aliases.means_blank(cell_text(cell))}
        for text in sorted(map(cell_text, blanks)):
            self.remarks.append(
                Remark(self.name, "read-as", {"text": excerpt(text), "meaning": Term("condition.blank")})
            )
        if blanks:
            is_blank = np.fromiter((cell in blanks for cell in cells), bool, len(cells))
            self.body = np.where(is_blank.reshape(self.body.shape), "", self.body)

    def fault(self, field: int, code: str, row: int | None = None, **arguments: object) -> None:
        """Record a problem at a field and a row of the view, by default at the field's lowest filled header cell."""
        if row is None:
            header_rows = range(self.header.last, self.header.first - 1, -1)
            row = next((row for row in header_rows if self.view.cells[row, field] != ""), self.header.last)
        self.problems.append(Problem(self.name, self.view.address(row, field), code, arguments))

    def skip(self, code: str, rows: list[int]) -> None:
        """Record a remark that these rows of the view were skipped."""
        if rows:
            self.skipped[code] = rows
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
        if field not in self._resolved or self._resolved[field][0] is not rows:
            self._resolved[field] = rows, carried_down(self.filled_down(field)[rows])
        return self._resolved[field][1]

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
