"""Converts a PDF to PDF/A-3b with the input files and results embedded, and reads such attachments back."""

import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from html import escape
from pathlib import PurePath
from typing import BinaryIO, TypeAlias

import pikepdf
from pikepdf import Dictionary, Name

from ...inputs.limits import MAX_UNPACKED_BYTES

# A function that yields a file's bytes in chunks, from the start on each call, so the file need not be held in memory.
ChunkSource: TypeAlias = Callable[[], Iterator[bytes]]

RESULTS_NAME = "results.json"
_COMPRESSED_CHUNK_BYTES = 1 << 16
_PDF_DATE = "D:%Y%m%d%H%M%SZ"
_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
_METADATA = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
 xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<xmp:CreatorTool>{tool}</xmp:CreatorTool><xmp:CreateDate>{date}</xmp:CreateDate>
<pdfaid:part>3</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""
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
    """A compressed file to embed in a PDF. `relationship` is "Source" for an input file and "Data" for the results."""

    name: str
    relationship: str
    deflated: bytes
    size: int

    @classmethod
    def of(cls, name: str, relationship: str, pieces: Iterable[bytes]) -> "Attachment":
        """Compress a file, given in chunks, into an attachment."""
        from concurrent.futures import ThreadPoolExecutor

        packer, size, packed = zlib.compressobj(1), 0, []
        # zlib compresses in another thread while the next chunk is produced.
        with ThreadPoolExecutor(1) as pool:
            for piece in pieces:
                size += len(piece)
                packed.append(pool.submit(packer.compress, piece))
                if len(packed) > 4:
                    packed[-5].result()
        return cls(name, relationship, b"".join([*(part.result() for part in packed), packer.flush()]), size)

    def pieces(self) -> Iterator[bytes]:
        """Return the decompressed file in chunks."""
        return _decompress(self.deflated)


def _add_pdfa_metadata(pdf: pikepdf.Pdf, moment: datetime) -> None:
    """Add the colour profile and XMP metadata that PDF/A requires.

    The XMP is written directly, as importing pikepdf's module for it takes longer than the writing.
    """
    from PIL import ImageCms

    profile = pdf.make_stream(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), N=3)
    pdf.Root.OutputIntents = [
        Dictionary(
            Type=Name.OutputIntent, S=Name.GTS_PDFA1, OutputConditionIdentifier="sRGB", DestOutputProfile=profile
        )
    ]
    title, tool = (_NOT_XML.sub("", str(pdf.docinfo.get(key, ""))) for key in ("/Title", "/Creator"))
    pdf.docinfo = pdf.make_indirect(Dictionary(Title=title, Creator=tool, CreationDate=f"{moment:{_PDF_DATE}}"))
    packet = _METADATA.format(title=escape(title), tool=escape(tool), date=moment.isoformat(timespec="seconds"))
    pdf.Root.Metadata = pdf.make_stream(packet.encode(), Type=Name.Metadata, Subtype=Name.XML)


def write_pdfa(pages: bytes, attachments: Sequence[Attachment], stream: BinaryIO) -> None:
    """Write the PDF in `pages` to the stream as PDF/A-3b, with the attachments embedded."""
    moment = datetime.now(UTC)
    with pikepdf.open(io.BytesIO(pages)) as pdf:
        for page in pdf.pages:
            if Name.Trans in page.obj:
                del page.obj[Name.Trans]
        now, specs = f"{moment:{_PDF_DATE}}", []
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
            specs.append(pdf.attachments[item.name].obj)
        pdf.Root.AF = specs
        _add_pdfa_metadata(pdf, moment)
        buffer = io.BytesIO()
        # PDFium damages a file with object streams when it saves a comment, so the report has none.
        pdf.save(buffer, object_stream_mode=pikepdf.ObjectStreamMode.disable, fix_metadata_version=False)
    stream.write(buffer.getbuffer())


def _decompress(packed: bytes) -> Iterator[bytes]:
    """Yield decompressed chunks. Raise zlib.error if the data is damaged, truncated or too large."""
    unpacker, size = zlib.decompressobj(), 0
    for start in range(0, len(packed), _COMPRESSED_CHUNK_BYTES):
        yield (piece := unpacker.decompress(packed[start : start + _COMPRESSED_CHUNK_BYTES]))
        if (size := size + len(piece)) > MAX_UNPACKED_BYTES:
            break
    if not unpacker.eof:
        raise zlib.error("the attachment is cut short, or past all reason")


def _chunk_source(file: pikepdf.Object) -> ChunkSource:
    """Return a source of an embedded file's bytes, which decompresses them lazily if they are plainly deflated."""
    if file.get(Name.Filter) == Name.FlateDecode and Name.DecodeParms not in file:
        return partial(_decompress, file.read_raw_bytes())
    return partial(iter, [file.read_bytes()])


def find_attachments(pdf: pikepdf.Pdf, relationship: str) -> list[ChunkSource]:
    """Return the attachments with this relationship. Each is decompressed as it is read, and may raise zlib.error."""
    kind = Name(f"/{relationship}")
    specs = [spec for spec in pdf.attachments.values() if spec.obj.get(Name.AFRelationship) == kind]
    return [_chunk_source(spec.get_file().obj) for spec in specs]


def find_only_attachment(pdf: pikepdf.Pdf, relationship: str) -> ChunkSource | None:
    """Return the only attachment with this relationship, or None if there is none or more than one."""
    found = find_attachments(pdf, relationship)
    return found[0] if len(found) == 1 else None
