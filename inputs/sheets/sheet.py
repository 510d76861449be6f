"""A table on its sheet, while it is being read."""

from ...calc.arrays import Array
from ..grid import cell_text
from ..problems import Caution, Problem, Remark
from ..schema import TableSpec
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
