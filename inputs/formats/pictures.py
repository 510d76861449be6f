"""Extract a picture, such as a logo, from a sheet of an .xlsx or .ods workbook."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from ..problems import BadValueError
from .archive import Archive

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_MEGABYTES, MAX_MEGAPIXELS = 10, 25
_FORMATS = ("PNG", "JPEG", "GIF", "BMP")
_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\x00\x10JFIF\x00")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# A drawing gives the fraction cropped from each side in thousandths of a per cent.
_WHOLE_SIDE = 100_000


class PictureError(BadValueError):
    """Raised when a picture is present but cannot be used. Its `code` names a warning, and not a problem."""


@dataclass(frozen=True)
class _PictureRef:
    """A picture's path in the archive, and the fractions cropped from its left, top, right and bottom."""

    path: str
    crop: tuple[float, ...] = (0, 0, 0, 0)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    """Return the value of an attribute in any namespace, or ""."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def _links(archive: Archive, part: str, kind: str) -> dict[str, str]:
    """Return the paths of the parts of one kind that an archive part refers to, by relationship id."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    found = {}
    for link in fromstring(archive.read(listing)) if listing in archive else ():
        if link.get("Type", "").endswith(f"/{kind}"):
            target = unquote(link.get("Target", "").replace("\\", "/"))
            found[link.get("Id", "")] = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
    return found


def _in_drawing(archive: Archive, drawing: str) -> _PictureRef | None:
    """Return the first picture in a drawing that is not hidden, or None."""
    images = _links(archive, drawing, "image")
    for picture in (element for element in fromstring(archive.read(drawing)).iter() if _tag(element) == "pic"):
        parts = {_tag(element): element for element in picture.iter()}
        if "blip" in parts and parts.get("cNvPr", picture).get("hidden") not in ("1", "true"):
            cut = parts.get("srcRect", Element(""))
            crop = tuple(max(float(cut.get(side, 0)), 0) / _WHOLE_SIDE for side in "ltrb")
            return _PictureRef(images.get(_attribute(parts["blip"], "embed"), ""), crop)
    return None


def _in_xlsx(archive: Archive, is_wanted: Callable[[str], bool]) -> _PictureRef | None:
    book = next(iter(_links(archive, "", "officeDocument").values()), "xl/workbook.xml")
    paths = _links(archive, book, "worksheet")
    for sheet in fromstring(archive.read(book)).iter():
        if _tag(sheet) == "sheet" and is_wanted(sheet.get("name", "")) and (path := paths.get(_attribute(sheet, "id"))):
            for drawing in _links(archive, path, "drawing").values():
                if placed := _in_drawing(archive, drawing):
                    return placed
            if any(name.startswith("xl/richdata/") for name in archive.parts) and b' vm="' in archive.read(path):
                raise PictureError("logo-in-cell")
    return None


def _in_ods(archive: Archive, is_wanted: Callable[[str], bool]) -> _PictureRef | None:
    wanted = False
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "end":
                element.clear()
            elif _tag(element) == "table":
                wanted = is_wanted(_attribute(element, "name"))
            elif wanted and _tag(element) == "image":
                return _PictureRef(_attribute(element, "href").removeprefix("./"))
    return None


def _load_image(archive: Archive, placed: _PictureRef) -> "Image":
    """Load a picture, crop it, and flatten it onto white. Raise PictureError if it is too large or cropped away."""
    from PIL import Image

    too_large = PictureError("logo-too-large", megabytes=MAX_MEGABYTES, megapixels=MAX_MEGAPIXELS)
    if archive.parts[placed.path.lower()].file_size > MAX_MEGABYTES << 20:
        raise too_large
    try:
        image = Image.open(io.BytesIO(archive.read(placed.path)), formats=_FORMATS)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_large from None
    width, height = image.size
    if width * height > MAX_MEGAPIXELS * 1e6:
        raise too_large
    left, top, right, bottom = placed.crop
    shown = image.crop((left * width, top * height, (1 - right) * width, (1 - bottom) * height)).convert("RGBA")
    if not all(shown.size):
        raise PictureError("logo-unreadable")
    return Image.alpha_composite(Image.new("RGBA", shown.size, "white"), shown).convert("RGB")


def first_picture_on_sheet(data: bytes, is_wanted: Callable[[str], bool]) -> "Image | None":
    """Return the first picture on a sheet whose name passes `is_wanted`, or None.

    The picture is put on a white background and, for an .xlsx file, cropped as on the sheet.
    """
    if data.startswith(_COMPOUND_FILE) and any(signature in data for signature in _SIGNATURES):
        raise PictureError("logo-in-xls")
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = Archive(data)
    if not any("media/" in name or name.startswith("pictures/") for name in archive.parts):
        return None
    try:
        placed = (_in_ods if "content.xml" in archive else _in_xlsx)(archive, is_wanted)
        return _load_image(archive, placed) if placed else None
    except PictureError:
        raise
    except (OSError, EOFError, SyntaxError, LookupError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise PictureError("logo-unreadable") from error
