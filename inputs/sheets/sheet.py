"""A table on its sheet, while it is being read."""

from ...calc.arrays import Array, Ints
from ..grid import cell_text
from ..headers import Heading
from ..problems import Caution, Problem, Remark
from ..schema import Column, TableSpec
from ..table import Table
from .layout import Header

LISTED_LINES = 12


class Sheet:
    """`body` is the lines under the header, which start at line `start` of the view."""

    def __init__(self, header: Header, spec: TableSpec) -> None:
        self.header, self.spec, self.view = header, spec, header.view
        self.name = header.view.grid.name
        self.start = header.last + 1
        self.body: Array = self.view.cells[self.start :]
        self.problems: list[Problem] = []
        self.remarks: list[Remark] = []
        self.cautions: list[Caution] = list(header.view.grid.cautions)

    def fault(self, field: int, code: str, line: int | None = None, **arguments: object) -> None:
        if line is None:
            stack = range(self.header.last, self.header.first - 1, -1)
            line = next((line for line in stack if self.view.cells[line, field] != ""), self.header.last)
        self.problems.append(Problem(self.name, self.view.address(line, field), code, arguments))

    def skip(self, code: str, lines: list[int]) -> None:
        if lines:
            names = [self.view.line_name(line) for line in lines[:LISTED_LINES]] + ["…"] * (len(lines) > LISTED_LINES)
            self.remarks.append(Remark(self.name, code, {"lines": names}))

    def merges_down(self, field: int) -> list[slice]:
        """The lines of the body under each cell of a field that is merged downwards."""
        return [
            slice(span.top - self.start, span.bottom - self.start + 1)
            for span in self.view.merged
            if span.left == field and self.start <= span.top < span.bottom
        ]

    def filled_down(self, field: int) -> Array:
        """A field's cells, with a merged one in each line that it covers."""
        cells = self.body[:, field].copy()
        for covered in self.merges_down(field):
            cells[covered] = cells[covered.start]
        return cells

    def holds_data(self, field: int) -> bool:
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
