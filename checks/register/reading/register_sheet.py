"""The rules for reading a sheet that apply only to the cable register."""

import numpy as np

from ....calc.arrays import Array, Ints
from ....inputs.cells import filled_cells
from ....inputs.headers import Heading
from ....inputs.schema import Column
from ....inputs.sheets.sheet import Sheet
from ....inputs.table import Table
from . import doubtful_headers, line_sections
from .unread_counts import find_unread_counts


class RegisterSheet(Sheet):
    """A sheet of the register, which may show a line's sections and its parallel cables in many ways."""

    def should_read(self, column: Column, field: int, heading: Heading) -> bool:
        """Return whether to read a field, and report its header if that may be about something other than the cable."""
        return not doubtful_headers.is_header_in_doubt(self, field) or doubtful_headers.report_doubtful_header(
            self, column, field, heading
        )

    def fields_of_one_name(self, key: str, fields: list[int]) -> list[int]:
        """Return the fields if they name a line by its two ends, as "From" and "To" do, or else an empty list."""
        return fields if key == "line_id" and line_sections.are_line_ends(self, fields) else []

    def join_names(self, fields: list[int]) -> Array:
        return line_sections.join_line_ends(self, fields)

    def extra_columns(self, fields: dict[str, int], rows: Ints) -> dict[str, tuple[int, Array]]:
        """Return the unrecognised columns that seem to state a number of parallel cables."""
        return find_unread_counts(self, fields, rows)

    def before_values(self, table: Table, fields: dict[str, int], headings: dict[str, Heading], rows: Ints) -> None:
        """Find the rows that are sections of one line."""
        line_sections.name_continued_lines(self, fields, rows, table.typed)
        if "line_id" in table.typed:
            headings.setdefault("line_id", Heading("line_id"))
            table.filled["line_id"] = filled_cells(table.typed["line_id"], self.spec.by_key["line_id"])

    def after_values(self, table: Table, fields: dict[str, int], rows: Ints) -> None:
        """Make the rows under one merged id the sections of one line."""
        if "id" not in fields:
            return
        merge_of = np.full(len(self.body), -1)
        for number, covered in enumerate(self.merges_down(fields["id"])):
            merge_of[covered] = number
        merge_of = merge_of[rows]
        if (merge_of >= 0).any():
            sections = (merge_of >= 0) & (np.bincount(merge_of + 1)[merge_of + 1] > 1) & ~table.given("line_id")
            table["line_id"][sections] = table["id"][sections]
            table.filled["line_id"] = table.given("line_id") | sections
