"""Find the logo for a report, which is the picture on the `project` sheet of any input file."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...inputs.formats.pictures import PictureError, first_picture_on_sheet
from ...inputs.names import fold
from ...inputs.problems import Caution
from ...inputs.table import Table
from ...words import catalogues
from .project import PROJECT

if TYPE_CHECKING:
    from PIL.Image import Image


def find_logo(files: Sequence[bytes], tables: Mapping[str, Table]) -> tuple["Image | None", list[Caution]]:
    """Return the logo and no warnings; or None, with a warning if there is a picture that cannot be used."""
    table = tables.get(PROJECT.name)
    known = [name for words in catalogues() for name in words.entries[f"sheet.{PROJECT.name}"]]
    names = set(map(fold, [*known, table.sheet] if table else known))
    cautions: list[Caution] = []
    for data in files:
        try:
            if picture := first_picture_on_sheet(data, lambda name: fold(name) in names):
                return picture, []
        except PictureError as error:
            # An .xls file does not say which sheet a picture is on. So warn of its picture only if there is a `project`
            # sheet and no zipped workbook, such as an .xlsx, is among the files.
            if error.code != "logo-in-xls" or (table and not any(file.startswith(b"PK") for file in files)):
                cautions.append(Caution(error.code, sheet=table.sheet if table else None, arguments=error.arguments))
    return None, cautions[:1]
