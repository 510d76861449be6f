"""The `project` sheet."""

from dataclasses import dataclass

from ..inputs.schema import Choices, Column, TableSpec
from ..words import LANGUAGES

PROJECT = TableSpec(
    "project",
    (
        *(Column(key, "text") for key in ("title", "object", "organisation", "document_no", "revision")),
        Column("audit_date", "date"),
        *(Column(f"observed_{end}", "date") for end in ("from", "to")),
        Column("language", "choice", choices=Choices("language", LANGUAGES)),
        *(Column(f"{role}_by", "text") for role in ("prepared", "checked", "approved")),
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
