"""Open the zip file that holds an .xlsx or .ods workbook."""

import io
import zipfile

from .. import limits
from ..problems import refusal


class Archive:
    """A zip file whose member names are matched in any case, and may be stored with either kind of slash.

    The constructor raises InputError if the file is encrypted or would unpack beyond the size limits.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.parts = {part.filename.replace("\\", "/").lstrip("/").lower(): part for part in self._zip.infolist()}
        unpacked = sum(part.file_size for part in self.parts.values())
        if unpacked > limits.MAX_UNPACKED_BYTES or any(
            part.file_size > max(limits.RATIO_APPLIES_FROM_BYTES, limits.MAX_PACKING_RATIO * part.compress_size)
            for part in self.parts.values()
        ):
            raise refusal(
                "unpacks-too-large",
                size=unpacked >> 20,
                limit=limits.MAX_UNPACKED_BYTES >> 20,
                ratio=limits.MAX_PACKING_RATIO,
            )
        if any(part.flag_bits & 1 for part in self.parts.values()):
            raise refusal("encrypted")

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.parts

    def open(self, name: str) -> io.BufferedIOBase:
        stream = self._zip.open(self.parts[name.lower()])
        assert isinstance(stream, io.BufferedIOBase)
        return stream

    def read(self, name: str) -> bytes:
        with self.open(name) as stream:
            return stream.read()
