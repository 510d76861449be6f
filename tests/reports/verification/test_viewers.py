"""A report is verified only if every viewer shows what was signed, and an honest addition is named, not accused."""

import io
import re
import struct

import pikepdf
import pypdfium2
import pytest
from books import cli
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers
from signers import edited, failing_report, party, place_of, rsa_key, signed, signed_elsewhere

import normcheck
from normcheck.reports.signing import revisions
from normcheck.reports.signing.pdf_structure import read_strictly
from normcheck.reports.signing.pdf_syntax import AmbiguousPdfError
from normcheck.reports.verification.appearances import stays_in_its_rectangle

AUTHOR, OTHER = party("Author"), party("Other")
BLANK_PAPER, SIDE_MARGIN = (300, 70, 340, 90), (2, 400, 22, 420)
DIGIT = b"BT /F1 9 Tf 2 2 Td (2) Tj ET"


@pytest.fixture(scope="module")
def unsigned(tmp_path_factory):
    return failing_report(tmp_path_factory.mktemp("viewers"))


@pytest.fixture(scope="module")
def report(unsigned):
    return signed(unsigned, AUTHOR, unsigned.parent)


def saved(folder, data):
    (path := folder / "changed.pdf").write_bytes(data)
    return path


def verify(path):
    return normcheck.verify(path, [who.pem(path.parent) for who in (AUTHOR, OTHER)])


def said(path):
    return cli("verify", path, "--trust", AUTHOR.pem(path.parent), "--trust", OTHER.pem(path.parent)).output


def updated(report, folder, change):
    writer = IncrementalPdfFileWriter(io.BytesIO(report.read_bytes()))
    change(writer)
    writer.write(stream := io.BytesIO())
    return saved(folder, stream.getvalue())


def with_second_page_one(data, order, as_stream):
    """Append a page one that says PASS. The new section lists the versions in `order`: 0 is the old, 1 the new."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        stream, size, root = pdf.pages[0].Contents, int(pdf.trailer.Size), pdf.Root.objgen[0]
        number, drawing = stream.objgen[0], stream.read_bytes().replace(b"FAIL", b"PASS")
    places = data.rindex(b"\n%d 0 obj" % number) + 1, len(data)
    trailer = b"/Size %d /Root %d 0 R /Prev %s" % (size + 1, root, re.findall(rb"startxref\s+(\d+)", data)[-1])
    data += b"%d 0 obj\n<< /Length %d >>\nstream\n%s\nendstream\nendobj\n" % (number, len(drawing), drawing)
    if as_stream:
        rows = b"".join(struct.pack(">BIB", 1, place, 0) for place in (*(places[each] for each in order), len(data)))
        index = b"%d 1 " % number * len(order) + b"%d 1" % size
        head = b"/Type /XRef /W [1 4 1] /Index [%s] /Length %d %s" % (index, len(rows), trailer)
        section = b"%d 0 obj\n<< %s >>\nstream\n%s\nendstream\nendobj\n" % (size, head, rows)
    else:
        rows = b"".join(b"%d 1\n%010d 00000 n \n" % (number, places[each]) for each in order)
        section = b"xref\n%strailer\n<< %s >>\n" % (rows, trailer)
    return data + section + b"startxref\n%d\n%%%%EOF\n" % len(data)


def shown_by_pdfium(data):
    with pypdfium2.PdfDocument(data) as pdf:
        return pdf[0].get_textpage().get_text_range()


@pytest.mark.parametrize("as_stream", [False, True])
def test_a_page_that_is_listed_twice_is_an_alteration(report, tmp_path, as_stream):
    both = [with_second_page_one(report.read_bytes(), order, as_stream) for order in ((0, 1), (1, 0))]
    assert any("FAIL" not in shown_by_pdfium(data) for data in both)
    for data in both:
        found = verify(saved(tmp_path, data))
        assert (found.outcome, "ambiguous-file" in found.faults, found.signatures[0].intact) == ("altered", True, False)


def test_pdfium_alone_would_find_a_page_that_is_listed_twice(report, tmp_path, monkeypatch):
    monkeypatch.setattr(revisions, "read_strictly", lambda data: data)
    path = saved(tmp_path, with_second_page_one(report.read_bytes(), (0, 1), False))
    assert not verify(path).signatures[0].intact


def test_an_ambiguous_file_is_refused_before_it_is_signed(unsigned, tmp_path):
    path = saved(tmp_path, with_second_page_one(unsigned.read_bytes(), (0, 1), False))
    with pytest.raises(normcheck.InputError, match="different PDF viewers"):
        signed(path, AUTHOR, tmp_path)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: with_second_page_one(data, (0,), True), "in no cross-reference section"),
        (lambda data: with_second_page_one(data, (1,), False).replace(b"<< /Size", b"<< /Size 1 /Size"), "repeats"),
        (lambda data: with_second_page_one(data, (1,), False).replace(b"<< /Size", b"<< /XRefStm 9 /Size"), "two"),
        (lambda data: data + b"1 0 obj\nnull\nendobj\n", "follows the end"),
        (lambda data: b"\n" + data, "before the header"),
    ],
    ids=["unlisted-object", "repeated-key", "hybrid", "after-the-end", "before-the-start"],
)
def test_the_strict_parser_accounts_for_every_byte(report, change, reason):
    data = report.read_bytes()
    assert read_strictly(data) == data and read_strictly(with_second_page_one(data, (1,), False))
    with pytest.raises(AmbiguousPdfError, match=reason):
        read_strictly(change(data))


def field_drawing(content, box):
    def edit(pdf):
        look = pdf.make_stream(
            content, Subtype=pikepdf.Name.Form, BBox=[0, 0, 40, 20], Resources=pdf.pages[1].Resources
        )
        entries = {"/Subtype": pikepdf.Name.Widget, "/FT": pikepdf.Name.Sig, "/T": "next", "/F": 4, "/Rect": box}
        field = pdf.make_indirect(pikepdf.Dictionary(entries | {"/AP": {"/N": look}}))
        pdf.pages[1].Annots = [*pdf.pages[1].get("/Annots", []), field]
        pdf.Root.AcroForm = pikepdf.Dictionary(Fields=[field])

    return edit


def test_an_unsigned_field_must_be_blank(unsigned, tmp_path):
    blank = edited(unsigned, tmp_path, field_drawing(b"q Q", BLANK_PAPER))
    assert verify(signed(blank, AUTHOR, tmp_path)).outcome == "verified"
    drawing = edited(unsigned, tmp_path, field_drawing(DIGIT, BLANK_PAPER))
    found = verify(signed_elsewhere(drawing, OTHER, tmp_path))
    assert (found.trusted, found.outcome, found.faults) == (True, "altered", ("field-not-blank",))
    with pytest.raises(normcheck.InputError, match=r"\(“next”\) on page 2.*not blank"):
        signed(drawing, AUTHOR, tmp_path)


@pytest.mark.parametrize(
    ("content", "box", "outcome"),
    [
        (b"0.95 g 0 0 40 20 re f 0 0 40 20 re S", (300, 70, 400, 100), "unproven"),
        (b"q Q", (60, 400, 500, 780), "unproven"),
        (b"0 0 40 20 re f", (300, 70, 302, 78), "altered"),
        (b"10 5 1 8 re f", (300, 70, 400, 100), "altered"),
        (b"1 g 0 0 40 20 re f", (60, 400, 500, 780), "altered"),
    ],
    ids=["frame", "blank-over-the-text", "the-size-of-a-digit", "a-stroke-inside", "over-the-text"],
)
def test_an_unsigned_field_may_be_a_plain_frame_on_blank_paper(unsigned, tmp_path, content, box, outcome):
    framed = edited(unsigned, tmp_path, field_drawing(content, box))
    assert verify(signed_elsewhere(framed, OTHER, tmp_path)).outcome == outcome


@pytest.mark.parametrize("where", ["/AP", "/XObject", "/Pattern", "/CharProcs", "/SMask"])
@pytest.mark.parametrize(
    ("content", "escapes"),
    [(b"q (Q) Tj Q % Q", False), (b"Q 0 0 9000 9000 re f q", True), (b"q QQ", True), (b"q 0Q 0Q", True)],
)
def test_a_drawing_that_could_leave_its_rectangle_is_found(where, content, escapes):
    with pikepdf.new() as pdf:
        inner = pdf.make_stream(content, Subtype=pikepdf.Name.Form)
        resources = {
            "/CharProcs": {"/Font": {"/F": {"/CharProcs": {"/a": inner}}}},
            "/SMask": {"/ExtGState": {"/S": {"/SMask": {"/G": inner}}}},
        }.get(where, {where: {"/X": inner}})
        look = inner if where == "/AP" else pdf.make_stream(b"", Resources=resources)
        assert stays_in_its_rectangle(pikepdf.Dictionary(AP={"/N": look}), None) != escapes


def with_comment(entries, content=None):
    def edit(pdf):
        look = {"/AP": {"/N": pdf.make_stream(content, BBox=[0, 0, 20, 20])}} if content else {}
        comment = pikepdf.Dictionary({"/Subtype": pikepdf.Name.Stamp, "/Rect": SIDE_MARGIN} | look | entries)
        pdf.pages[0].Annots = [*pdf.pages[0].get("/Annots", []), pdf.make_indirect(comment)]

    return edit


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (with_comment({}, b"Q 1 g 0 0 9000 9000 re f q"), "drawing-escapes"),
        (with_comment({"/Subtype": pikepdf.Name.Ink, "/InkList": [[50, 800, 550, 400]]}), "verdict-covered"),
        (with_comment({"/Subtype": pikepdf.Name.Square, "/BE": {"/I": 130}, "/IC": [1]}), "verdict-covered"),
    ],
    ids=["drawing", "points", "cloud"],
)
def test_a_comment_in_the_margin_that_reaches_the_verdict_is_an_alteration(unsigned, tmp_path, edit, fault):
    path = signed_elsewhere(edited(unsigned, tmp_path, edit), OTHER, tmp_path)
    assert verify(path).faults == (fault,) and "ALTERED" in said(path)


def test_a_note_that_pdfium_saves_is_no_alteration(report, unsigned, tmp_path):
    with pypdfium2.PdfDocument(report) as pdf:
        note = pypdfium2.raw.FPDFPage_CreateAnnot(page := pdf[1], pypdfium2.raw.FPDF_ANNOT_TEXT)
        pypdfium2.raw.FPDFAnnot_SetRect(note, pypdfium2.raw.FS_RECTF(2, 420, 22, 400))
        pypdfium2.raw.FPDFPage_CloseAnnot(note)
        pdf.save(tmp_path / "note.pdf", flags=pypdfium2.raw.FPDF_INCREMENTAL)
        page.close()
    found = verify(tmp_path / "note.pdf")
    assert (found.outcome, [each.kind for each in found.additions]) == ("verified", ["comment"])
    with pypdfium2.PdfDocument(unsigned) as pdf:
        pdf.save(tmp_path / "whole.pdf")
    assert verify(tmp_path / "whole.pdf").outcome == "unproven"


def test_a_stamp_outside_the_block_and_the_margins_is_listed(report, tmp_path):
    assert verify(signed_elsewhere(report, OTHER, tmp_path)).additions == ()
    *_, stamp, outcome = said(signed_elsewhere(report, OTHER, tmp_path, BLANK_PAPER, 1, b"0 g")).splitlines()
    assert "stamp of a signature" in stamp and "on page 2, 106 mm from the left and 265 mm from the top" in stamp
    assert outcome.startswith("VERIFIED") and "what was added on page 2" in outcome


def field_named(name):
    return lambda writer: fields.append_signature_field(writer, fields.SigFieldSpec(name, 1, BLANK_PAPER))


def test_an_empty_field_for_the_next_signer_is_named(report, tmp_path):
    found = verify(updated(report, tmp_path, field_named("next")))
    assert found.outcome == "verified"
    assert [(a.kind, a.name, a.page, a.signed) for a in found.additions] == [("field", "next", 2, False)]


def test_a_role_is_not_signed_in_a_field_among_the_text(unsigned, tmp_path):
    with pytest.raises(normcheck.InputError, match="outside the signature block, on page 2"):
        signed(updated(unsigned, tmp_path, field_named("checked")), OTHER, tmp_path, "checked")


def comment(subtype, box, page=1, drawing=None, more=""):
    def change(writer):
        text = f"<< /Subtype /{subtype} /Rect [{' '.join(f'{x:.0f}' for x in box)}] /Contents (Why?) {more} >> "
        note = generic.read_object(io.BytesIO(text.encode()), generic.TrailerReference(writer))
        if drawing:
            look = generic.StreamObject(stream_data=drawing)
            look["/Subtype"] = generic.NameObject("/Form")
            look["/BBox"] = generic.ArrayObject(map(generic.NumberObject, (0, 0, 9, 9)))
            note["/AP"] = generic.DictionaryObject({generic.NameObject("/N"): writer.add_object(look)})
        writer.register_annotation(writer.find_page_for_modification(page)[0], writer.add_object(note))

    return change


def test_a_comment_that_covers_nothing_is_named_and_is_not_covered_by_the_signature(report, tmp_path):
    path = updated(report, tmp_path, comment("Text", BLANK_PAPER))
    *_, note, outcome = said(path).splitlines()
    assert "A comment (“Why?”) on page 2" in note and note.endswith("It is not covered by a signature.")
    assert outcome.startswith("VERIFIED")
    found = verify(signed(path, OTHER, tmp_path, "checked"))
    assert (found.outcome, found.additions[0].signed) == ("verified", True)


@pytest.mark.parametrize(
    ("box", "more", "outcome"),
    [
        (SIDE_MARGIN, "", "verified"),
        (BLANK_PAPER, "", "unproven"),
        (SIDE_MARGIN, "/InkList [[9 9 300 300]]", "unproven"),
        (SIDE_MARGIN, "/F 8", "unproven"),
        (SIDE_MARGIN, "/A << /S /Named /N /LastPage >>", "altered"),
    ],
    ids=["margin", "among-the-text", "strays", "grows", "acts"],
)
def test_a_comment_that_could_be_taken_for_the_report_is_not_verified(report, tmp_path, box, more, outcome):
    assert verify(updated(report, tmp_path, comment("Ink", box, drawing=b"0 0 4 4 re f", more=more))).outcome == outcome


@pytest.mark.parametrize(("text", "fault"), [("Overall", "comment-covers"), ("FAIL", "verdict-covered")])
def test_a_comment_that_hides_text_is_an_alteration(report, tmp_path, text, fault):
    path = updated(report, tmp_path, comment("Square", place_of(report, text), 0, b"1 g 0 0 9 9 re f"))
    assert verify(path).faults == (fault,)


def test_the_way_a_viewer_opens_the_file_may_change(report, tmp_path):
    def change(writer):
        writer.root["/PageMode"] = generic.NameObject("/UseThumbs")
        writer.update_root()

    assert verify(updated(report, tmp_path, change)).outcome == "verified"


def test_a_save_by_pdfium_with_no_edits_is_no_alteration(report, tmp_path):
    with pypdfium2.PdfDocument(report) as pdf:
        pdf[0].render()
        pdf.save(path := tmp_path / "saved.pdf", flags=pypdfium2.raw.FPDF_INCREMENTAL)
    assert path.stat().st_size > report.stat().st_size and verify(path).outcome == "verified"
    assert verify(signed(path, OTHER, tmp_path, "checked")).outcome == "verified"


def test_a_damaged_document_timestamp_is_an_alteration(report, tmp_path):
    clock = party("Clock", purpose="TIME_STAMPING", key=rsa_key()).clock()
    writer = IncrementalPdfFileWriter(io.BytesIO(report.read_bytes()))
    data = signers.PdfTimeStamper(clock).timestamp_pdf(writer, "sha256").getvalue()
    assert verify(saved(tmp_path, data)).outcome == "verified"
    start = data.rindex(b"/Contents <") + len(b"/Contents <")
    output = said(saved(tmp_path, data[:start] + b"0000" + data[start + 4 :]))
    assert "is DAMAGED" in output and output.splitlines()[-1].startswith("ALTERED")


def test_a_report_with_a_password_is_called_so(report, tmp_path):
    with pikepdf.open(report) as pdf:
        pdf.save(path := tmp_path / "locked.pdf", encryption=pikepdf.Encryption(user="a", owner="b"))
    for action in (verify, lambda path: signed(path, OTHER, tmp_path, "checked")):
        with pytest.raises(normcheck.InputError, match="protected by a password"):
            action(path)
