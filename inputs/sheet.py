"""A table on its sheet, while it is being read."""

from ..calc.arrays import Array
from .grid import cell_text
from .layout import Header
from .problems import Caution, Problem, Remark
from .schema import TableSpec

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

    def holds_data(self, field: int) -> bool:
        return any(cell != "" and cell_text(cell) for cell in self.body[:, field])
