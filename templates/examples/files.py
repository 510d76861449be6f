"""Build the .xlsx files of each example, in English or Ukrainian."""

from datetime import date
from io import BytesIO

from ...checks.core.results import Source
from ...words import words_in
from ..workbook import write_workbook
from .asset_audit import asset_audit, own_records
from .design_review import design_review
from .protection import protected_feeder
from .register import filled_settings, register_bytes

_AUDIT_DATE = {"audit_date": date(2026, 12, 21)}
_WORKBOOKS = {
    "design-review": lambda language: design_review(words_in(language)),
    "asset-audit": asset_audit,
    "own-records": own_records,
    "protection": protected_feeder,
}
EXAMPLES = ("register", *_WORKBOOKS)


def example_files(name: str, language: str) -> dict[str, bytes]:
    """Return an example's files by file name. The first is the one to check; any other holds its settings."""
    ending = ".xlsx" if language == "en" else f"-{language}.xlsx"
    if name == "register":
        register = Source.of(name + ending, register_bytes(language))
        return {register.name: register.data, f"settings{ending}": filled_settings(register, language, _AUDIT_DATE)}
    contents, stream = _WORKBOOKS[name](language), BytesIO()
    contents["project"] = [{**contents["project"][0], **_AUDIT_DATE}]
    write_workbook(stream, words_in(language), list(contents), contents)
    return {name + ending: stream.getvalue()}
