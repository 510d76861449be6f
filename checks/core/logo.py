"""The office's logo: the picture on the `project` sheet, in whichever file holds that sheet."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...inputs.formats.pictures import PictureError, picture_on
from ...inputs.names import fold
from ...inputs.problems import Caution
from ...inputs.table import Table
from ...words import catalogues
from .project import PROJECT

if TYPE_CHECKING:
    from PIL.Image import Image


def find_logo(files: Sequence[bytes], tables: Mapping[str, Table]) -> tuple["Image | None", list[Caution]]:
    """The picture, if there is one; or a warning, if there is one that cannot be used."""
    table = tables.get(PROJECT.name)
    known = [name for words in catalogues() for name in words.entries[f"sheet.{PROJECT.name}"]]
    names = set(map(fold, [*known, table.sheet] if table else known))
    cautions: list[Caution] = []
    for data in files:
        try:
            if picture := picture_on(data, lambda name: fold(name) in names):
                return picture, []
        except PictureError as error:
            # An .xls does not tell us which sheet a picture is on, so it matters only where it is the only file.
            if error.code != "logo-in-xls" or (table and not any(file.startswith(b"PK") for file in files)):
                cautions.append(Caution(error.code, sheet=table.sheet if table else None, arguments=error.arguments))
    return None, cautions[:1]
