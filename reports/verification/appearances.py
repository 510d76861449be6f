"""Reads the drawing instructions of a comment, a signature field or a stamp, which PDF calls its appearance."""

import base64
import re
import zlib
from collections.abc import Iterator
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

from ..signing.pdf_syntax import parse_value, require, skip_space
from .pdf_equality import inherited_entry

# The operators that save, restore or set the graphics state, or begin and end text, without painting anything.
_SILENT = set(b"q Q cm re W W* n w g G rg RG BT ET BMC BDC EMC".split())
# The operators with which a rectangle is filled or outlined.
_FRAMING = set(b"q Q re w g G rg RG f F f* S s B B* b b*".split())
# Inline images are left out, since viewers disagree on where their data end.
_OPERATORS = (
    _SILENT
    | _FRAMING
    | set(b"J j M d ri i gs m l c v y h CS cs SC SCN sc scn K k sh Do MP DP BX EX d0 d1".split())
    | set(b"Tc Tw Tz TL Tf Tr Ts Td TD Tm T* Tj TJ ' \"".split())
)
_WORD = re.compile(rb"[A-Za-z'\"][^\0\t\n\f\r ()<>\[\]{}/%]*")
_MAX_BYTES, _MAX_DEPTH = 1 << 24, 6
# A frame's sides may lie this many points inside or outside those of its field.
_FRAME_INSET = 3


def _content(stream: pikepdf.Object) -> bytes:
    """Return a stream's data. Raise ValueError unless it is encoded in a way that every viewer decodes alike."""
    require(not {"/F", "/DP", "/DecodeParms"} & stream.keys(), "a drawing has an unusual encoding")
    data, filters = stream.read_raw_bytes(), stream.get(Name.Filter, Array())
    for name in filters.as_list() if isinstance(filters, Array) else [filters]:
        if name == Name.ASCII85Decode:
            data = base64.a85decode(data.strip(), adobe=True)
        else:
            require(name == Name.FlateDecode, "a drawing has an unusual encoding")
            data = (unpacker := zlib.decompressobj()).decompress(data, _MAX_BYTES)
            require(unpacker.eof or not stream.read_raw_bytes(), "a drawing is cut short")
    return data


def _instructions(stream: pikepdf.Object) -> Iterator[tuple[bytes, list[Any]]]:
    """Yield each operator of a drawing with its operands. Raise ValueError at anything that is neither."""
    data, position = _content(stream), 0
    operands: list[Any] = []
    while (position := skip_space(data, position)) < len(data):
        if (word := _WORD.match(data, position)) and word[0] in _OPERATORS:
            yield word[0], operands
            position, operands = word.end(), []
        else:
            operand, position = parse_value(data, position)
            operands.append(operand)


def _values(owner: object, key: str) -> list[pikepdf.Object]:
    """Return the dictionaries and streams in the dictionary that `owner` holds under `key`."""
    found = owner.get(key) if isinstance(owner, Dictionary | Stream) else None
    members = dict(found.items()).values() if isinstance(found, Dictionary | Stream) else ()
    return [each for each in members if isinstance(each, Dictionary | Stream)]


def _drawings_in(resources: object) -> Iterator[object]:
    """Yield the forms, patterns, soft masks and fonts among the resources, since each may hold instructions."""
    yield from (each for each in _values(resources, "/XObject") if each.get(Name.Subtype) != Name.Image)
    yield from _values(resources, "/Pattern") + _values(resources, "/Font")
    for state in _values(resources, "/ExtGState"):
        if isinstance(mask := state.get(Name.SMask), Dictionary):
            yield mask.get(Name.G)
        if isinstance(font := state.get(Name.Font), Array):
            yield from font.as_list()


def _appearances(annotation: pikepdf.Object) -> list[pikepdf.Object]:
    """Return an annotation's appearances for every state, such as under the pointer."""
    kinds = _values(annotation, "/AP")
    states = (state for kind in kinds if isinstance(kind, Dictionary) for state in kind.values())
    return [each for each in (*kinds, *states) if isinstance(each, Stream)]


def _drawings(annotation: pikepdf.Object, form: object) -> Iterator[pikepdf.Object]:
    """Yield every stream of instructions that a viewer may run for an annotation. `form` is the document's form."""
    pending: list[object] = [*_appearances(annotation), *_drawings_in(inherited_entry(annotation, "/DR"))]
    pending += _drawings_in(form.get(Name.DR)) if isinstance(form, Dictionary) else ()
    seen = set()
    while pending:
        if isinstance(each := pending.pop(), Dictionary | Stream) and not (each.is_indirect and each.objgen in seen):
            seen.add(each.objgen)
            pending += [*_drawings_in(each.get(Name.Resources)), *_values(each, "/CharProcs")]
            if isinstance(each, Stream):
                yield each


def stays_in_its_rectangle(annotation: pikepdf.Object, form: object) -> bool:
    """Return whether every viewer confines an annotation's drawing to its rectangle.

    A drawing that restores a graphics state which it did not save takes away that limit in pdf.js, Firefox's viewer.
    """
    try:
        for drawing in _drawings(annotation, form):
            depth = 0
            for operator, operands in _instructions(drawing):
                depth += (operator == b"q") - (operator == b"Q")
                require(depth >= 0 and not (operands and operator in b"qQ"), "a drawing restores too much")
    except (ValueError, zlib.error, pikepdf.PdfError):
        return False
    return True


def _only_frames(drawing: pikepdf.Object) -> bool:
    """Return whether a drawing only fills or outlines the whole of its own box."""
    box = pikepdf.Rectangle(Array(drawing.BBox))
    sides = [*sorted((box.llx, box.urx)), *sorted((box.lly, box.ury))]
    for operator, operands in _instructions(drawing):
        if operator not in _FRAMING:
            return False
        if operator == b"re":
            x, y, width, height = operands
            drawn = [*sorted((x, x + width)), *sorted((y, y + height))]
            if any(abs(a - b) > min(_FRAME_INSET, abs(box.height) / 10) for a, b in zip(drawn, sides, strict=True)):
                return False
    return True


def _paints(drawing: object, depth: int = 0) -> bool:
    """Return whether a drawing, or a form that it calls, may paint something."""
    if depth > _MAX_DEPTH or not isinstance(drawing, Stream) or drawing.get(Name.Subtype, Name.Form) != Name.Form:
        return True
    instructions, forms = list(_instructions(drawing)), drawing.get(Name.Resources, Dictionary()).get(Name.XObject)
    called = {str(name) for operator, operands in instructions if operator == b"Do" for name in operands}
    return bool({operator for operator, _ in instructions} - _SILENT - {b"Do"}) or any(
        not isinstance(forms, Dictionary) or _paints(forms.get(name), depth + 1) for name in called
    )


def field_content(field: pikepdf.Object) -> str:
    """Return what an unsigned field shows: "nothing", a plain "frame" or background, or "more".

    The field must stay in its rectangle. A viewer may also draw the field from its colours, its caption or its value.
    """
    look, painting = field.get(Name.MK, Dictionary()), list(filter(_paints, _appearances(field)))
    if {"/CA", "/I"} & look.keys() or isinstance(inherited_entry(field, "/V"), pikepdf.String | Stream | Name):
        return "more"
    if not painting and not any(len(look.get(key, Array())) for key in ("/BG", "/BC")):
        return "nothing"
    return "frame" if all(map(_only_frames, painting)) else "more"
