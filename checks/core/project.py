"""The `project` sheet."""

import re
from dataclasses import dataclass

from ...inputs.schema import Choices, Column, TableSpec
from ...words import LANGUAGES

FRAMED = "framed"
_OWN_NUMBER = re.compile(r"^\s*(?:\[\d{1,2}\]|\d{1,2}[.)])\s+")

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
    ),
    sideways=True,
)


@dataclass(frozen=True)
class Project:
    """The `project` sheet; a blank is the empty string."""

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
        """One to a line, without the numbers that the engineer may have typed before them."""
        lines = (_OWN_NUMBER.sub("", line).strip() for line in self.references.splitlines())
        return list(dict.fromkeys(filter(None, lines)))
