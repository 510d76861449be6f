"""PDF/A-3b, with the workbook and the results inside."""

import io
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePath
from typing import BinaryIO

import pikepdf
from pikepdf import Dictionary, Name

from ...inputs.limits import MAX_UNPACKED_BYTES

RESULTS_NAME = "results.json"
_PACKED_PIECE = 1 << 16
_MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12",
    ".xls": "application/vnd.ms-excel",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".csv": "text/csv",
    ".json": "application/json",
}


@dataclass(frozen=True)
class Attachment:
    """`relationship` is "Source" for the workbook and "Data" for the results."""

    name: str
    relationship: str
    deflated: bytes
    size: int

    @classmethod
    def of(cls, name: str, relationship: str, pieces: Iterable[bytes]) -> "Attachment":
        from concurrent.futures import ThreadPoolExecutor

        packer, size, packed = zlib.compressobj(1), 0, []
        # zlib works on the other core while the next piece is made.
        with ThreadPoolExecutor(1) as pool:
            for piece in pieces:
                size += len(piece)
                packed.append(pool.submit(packer.compress, piece))
                if len(packed) > 4:
                    packed[-5].result()
        return cls(name, relationship, b"".join([*(part.result() for part in packed), packer.flush()]), size)


def write_archive(pages: bytes, attachments: Sequence[Attachment], stream: BinaryIO) -> None:
    from pikepdf import pdfa

    with pikepdf.open(io.BytesIO(pages)) as pdf:
        for page in pdf.pages:
            if Name.Trans in page.obj:
                del page.obj[Name.Trans]
        now = datetime.now(UTC).strftime("D:%Y%m%d%H%M%SZ")
        for item in attachments:
            media_type = _MEDIA_TYPES.get(PurePath(item.name).suffix.lower(), "application/octet-stream")
            spec = pikepdf.AttachedFileSpec(
                pdf,
                b"",
                description=item.name,
                filename=item.name,
                mime_type=media_type,
                creation_date=now,
                mod_date=now,
            )
            spec.obj.AFRelationship = Name(f"/{item.relationship}")
            spec.obj.EF.F.write(item.deflated, filter=Name.FlateDecode)
            spec.obj.EF.F.Params = Dictionary(Size=item.size, ModDate=now)
            pdf.attachments[item.name] = spec
        pdfa.prepare(pdf, "3b")
        buffer = io.BytesIO()
        pdf.save(buffer, **pdfa.resolve_save_kwargs("3b"))
    stream.write(buffer.getbuffer())


def _unpacked(file: pikepdf.Object) -> bytearray | None:
    """A piece at a time, so that it is never in memory twice. None if it is cut short or past all reason."""
    if file.get(Name.Filter) != Name.FlateDecode or Name.DecodeParms in file:
        return bytearray(file.read_bytes())
    unpacker, packed, data = zlib.decompressobj(), file.read_raw_bytes(), bytearray()
    for start in range(0, len(packed), _PACKED_PIECE):
        data += unpacker.decompress(packed[start : start + _PACKED_PIECE])
        if len(data) > MAX_UNPACKED_BYTES:
            return None
    return data if unpacker.eof else None


def all_attached(pdf: pikepdf.Pdf, relationship: str) -> list[bytearray | None]:
    kind = Name(f"/{relationship}")
    specs = [spec for spec in pdf.attachments.values() if spec.obj.get(Name.AFRelationship) == kind]
    return [_unpacked(spec.get_file().obj) for spec in specs]


def attached(pdf: pikepdf.Pdf, relationship: str) -> bytearray | None:
    """The one attachment of this kind; None if there is none, or more than one."""
    found = all_attached(pdf, relationship)
    return found[0] if len(found) == 1 else None
