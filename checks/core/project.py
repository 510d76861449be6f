"""The `project` sheet, which gives a report its title, signers and layout, and a run its date and language."""

import re
from dataclasses import dataclass
from typing import Any

from ...inputs.book import Book
from ...inputs.schema import YES_OR_NO, Choices, Column, TableSpec
from ...words import LANGUAGES

# The layout in which the pages of a report have a frame and a title block.
FRAMED = "framed"
_LIST_NUMBER = re.compile(r"^\s*(?:\[\d{1,2}\]|\d{1,2}[.)])\s+")

PROJECT = TableSpec(
    "project",
    (
        *(Column(key, "text") for key in ("title", "object", "organisation", "document_no", "revision")),
        Column("audit_date", "date"),
        *(Column(f"observed_{end}", "date") for end in ("from", "to")),
        Column("language", "choice", choices=Choices("language", LANGUAGES)),
        *(Column(f"{role}_by", "text") for role in ("prepared", "checked", "approved")),
        *(Column(key, "text") for key in ("norm", "references")),
        Column("layout", "choice", choices=Choices("layout", ("plain", FRAMED))),
        *(Column(key, "choice", choices=YES_OR_NO) for key in ("strict", "rows_are_lines", "replaced_lines")),
        Column("ages_as_of", "date"),
    ),
    sideways=True,
    single_row=True,
)


@dataclass(frozen=True)
class Project:
    """The texts of the `project` sheet. A blank cell is an empty string."""

    title: str = ""
    object: str = ""
    organisation: str = ""
    document_no: str = ""
    revision: str = ""
    prepared_by: str = ""
    checked_by: str = ""
    approved_by: str = ""
    norm: str = ""
    references: str = ""
    layout: str = ""

    @property
    def own_references(self) -> list[str]:
        """The user's references, one for each line of the cell, without list numbers or duplicates."""
        lines = (_LIST_NUMBER.sub("", line).strip() for line in self.references.splitlines())
        return list(dict.fromkeys(filter(None, lines)))


def project_value(book: Book, key: str) -> Any:
    """Return a value from the `project` sheet, or None if the workbook has no such sheet."""
    return book[PROJECT][key].item(0) if book[PROJECT].size else None
