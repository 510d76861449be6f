"""What `verify` says of the pages and the figures, for this build and for others."""

import json
import math
import os
import random
import re
from decimal import ROUND_HALF_UP, Decimal

import pikepdf
import pytest
from books import EXAMPLES, ROOT, cli, printed, process
from signers import edited, failing_report, party, place_of, signed, signed_elsewhere

import normcheck
from normcheck.words.figures import format_against_limit, format_rounded, reliability_digits

OLD = ROOT / "tests" / "saved" / "release-0.1.0"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return failing_report(tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module", params=["0.1.0", "plain", "framed"])
def any_report(request, report, tmp_path_factory):
    if request.param == "framed":
        return failing_report(tmp_path_factory.mktemp("framed"), layout="framed")
    return report if request.param == "plain" else OLD / "unsigned.pdf"


def results_edit(change):
    def edit(pdf):
        file = pdf.attachments["results.json"].obj.EF.F
        change(document := json.loads(file.read_bytes()))
        file.write(json.dumps(document).encode())

    return edit


another_build = results_edit(lambda document: document.update(build="another"))


def box_over(box, page=0):
    left, bottom, right, top = box

    def edit(pdf):
        pdf.pages[page].contents_add(b"q\n", prepend=True)
        pdf.pages[page].contents_add(f"Q 1 g {left} {bottom} {right - left} {top - bottom} re f".encode())
        pdf.pages[page].contents_coalesce()

    return edit


def replacing(old, new):
    """In the strings of page one, however they are written in the file."""

    def edit(pdf):
        drawing, total = pikepdf.parse_content_stream(pdf.pages[0]), 0
        for place, (operands, operator) in enumerate(drawing):
            if str(operator) == "Tj":
                text, count = re.subn(old, new, bytes(operands[0]))
                drawing[place], total = ([pikepdf.String(text)], operator), total + count
        assert total
        pdf.pages[0].Contents.write(pikepdf.unparse_content_stream(drawing))

    return edit


def redrawn(old, new):
    def edit(pdf):
        stream = pdf.pages[0].Contents
        assert old in stream.read_bytes()
        stream.write(stream.read_bytes().replace(old, new))

    return edit


def note_over(box):
    def edit(pdf):
        pdf.pages[0].Annots = [pikepdf.Dictionary(Subtype=pikepdf.Name.Square, Rect=box, IC=[1, 1, 1])]

    return edit


def swap_glyphs(pdf):
    """The page still says FAIL to a program, but is drawn in other letters."""
    for font in pdf.pages[0].Resources.Font.values():
        if "Bold" in str(font.BaseFont) and "/FontDescriptor" in font:
            del font.FontDescriptor.FontFile2
            font.BaseFont = font.FontDescriptor.FontName = pikepdf.Name.ZapfDingbats


def layers(pdf):
    pdf.Root.OCProperties = pikepdf.Dictionary(OCGs=[])


def test_a_box_on_any_page_is_found_though_signed_afterwards(report, tmp_path):
    who = party("Signer")
    for edit in (box_over(place_of(report, "FAIL")), box_over((200, 300, 202, 302), 2)):
        path = edited(report, tmp_path, edit)
        with pytest.raises(normcheck.InputError, match=r"does not pass verification\. The printed pages"):
            signed(path, who, tmp_path)
        found = normcheck.verify(signed_elsewhere(path, who, tmp_path), [who.pem(tmp_path)])
        assert (found.trusted, found.outcome, found.faults) == (True, "altered", ("pages-differ",))


def test_a_file_saved_in_another_way_draws_the_same(report, tmp_path):
    with pikepdf.open(report) as pdf:
        redrawn(b"1 0 0 1 0 0 cm", b"1.0 0 0 1 0 0.001 cm")(pdf)
        pdf.save(tmp_path / "a.pdf", linearize=True, object_stream_mode=pikepdf.ObjectStreamMode.disable)
    found = normcheck.verify(tmp_path / "a.pdf")
    assert (found.faults, found.pages_compared) == ((), True)


def test_another_build_verifies_and_its_last_line_says_what_was_not_compared(any_report, tmp_path):
    who = party("Signer")
    path = signed(edited(any_report, tmp_path, another_build), who, tmp_path)
    run = cli("verify", path, "--trust", who.pem(tmp_path), "-o", tmp_path / "fresh.pdf")
    last = run.output.splitlines()[-1]
    assert (run.exit_code, last.startswith("VERIFIED"), "other pages were not compared" in last) == (0, True, True)
    fresh = normcheck.verify(tmp_path / "fresh.pdf")
    assert (fresh.faults, fresh.pages_compared, "FAIL" in printed(tmp_path / "fresh.pdf")) == ((), True, True)


@pytest.mark.parametrize(
    "forge",
    [
        lambda path: box_over(place_of(path, "FAIL")),
        lambda path: box_over(place_of(path, "1 fail")),
        lambda path: note_over(place_of(path, "FAIL")),
        lambda _: replacing(b"FAIL", b"PASS"),
        lambda _: replacing(rb"^2(.pass)$", rb"3\1"),
        lambda _: replacing(rb"^(1.)fail$", rb"\1pass"),
        lambda _: redrawn(b" Tf", b" Tf 3 Tr"),
        lambda _: swap_glyphs,
        lambda _: layers,
    ],
    ids=["box", "box-on-count", "note", "verdict", "count", "kind", "invisible", "font", "layers"],
)
def test_naming_another_build_hides_no_forgery_of_page_one(any_report, tmp_path, forge):
    found = normcheck.verify(edited(any_report, tmp_path, another_build, forge(any_report)))
    assert found.outcome == "altered" and found.faults in (("front-page-differs",), ("verdict-covered",))


def test_a_new_note_interval_or_remedy_is_a_fault_only_within_a_build(report, tmp_path):
    def change(document):
        document["results"][0] |= {"notes": ["gone"], "interval": [0, 1], "details": {"max_length_m": 1}}

    assert normcheck.verify(edited(report, tmp_path, results_edit(change))).outcome == "altered"
    assert normcheck.verify(edited(report, tmp_path, results_edit(change), another_build)).outcome == "unproven"


@pytest.mark.parametrize("key", ["value", "limit"])
def test_another_figure_across_builds_is_named_and_no_alteration(report, tmp_path, key):
    def change(document):
        document["results"][1][key] *= 1.001

    found = normcheck.verify(edited(report, tmp_path, results_edit(change), another_build))
    assert (found.outcome, found.altered, found.differences) == ("differs", True, ("cable-fire / R1",))


def test_a_verdict_better_than_its_rows_is_an_alteration_in_any_build(report, tmp_path):
    better = results_edit(lambda document: document.update(verdict="pass"))
    assert normcheck.verify(edited(report, tmp_path, better, another_build)).outcome == "altered"


@pytest.mark.parametrize(
    ("name", "code", "last", "said"),
    [
        ("signed-uk", 0, "VERIFIED", "same verdicts, values and limits"),
        ("unsigned", 3, "UNPROVEN", "Page one shows"),
        ("kilometres-read-as-metres", 1, "COMPUTED DIFFERENTLY: the report is intact, as release 0.1.0", "→ fail"),
        ("value-under-a-merge", 1, "COMPUTED DIFFERENTLY: the report is intact, as release 0.1.0", "refuses"),
    ],
)
def test_reports_of_the_first_release(name, code, last, said):
    run = cli("verify", OLD / f"{name}.pdf", "--trust", OLD / "signer.pem", "--lang", "en")
    assert (run.exit_code, run.output.splitlines()[-1].startswith(last), said in run.output) == (code, True, True)
    assert "ALTERED" not in run.output


@pytest.mark.parametrize(("name", "missing"), [("signed", ("checked", "approved")), ("signed-twice-uk", ("approved",))])
def test_signed_reports_of_the_second_release(name, missing):
    path, signer = (OLD.with_name("release-0.2.0") / each for each in (f"{name}.pdf", "signer.pem"))
    found = normcheck.verify(path, [signer])
    assert (found.outcome, found.release, found.unsigned_roles, found.additions) == ("verified", "0.2.0", missing, ())
    output = cli("verify", path, "--trust", signer, "--lang", "en").output
    assert re.search(r"Roles with no digital signature: .*\(approved\)", output)
    assert re.fullmatch("VERIFIED.*Compared: .*counts on page one.*other pages were not.*", output.splitlines()[-1])


def test_a_report_verifies_on_another_processor(tmp_path):
    older = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"}
    process("check", EXAMPLES / "design-review.xlsx", "-o", tmp_path / "a.pdf", env=os.environ | older)
    found = normcheck.verify(tmp_path / "a.pdf")
    assert (found.faults, found.pages_compared) == ((), True)


def test_a_tie_prints_one_way_whatever_its_last_bits():
    draw = random.Random(1)
    for _ in range(2000):
        digits = draw.randint(2, 6)
        tie = Decimal(draw.randrange(10 ** (digits - 1), 10**digits) * 10 + 5).scaleb(draw.randint(-20, -1))
        up = tie.quantize(Decimal(1).scaleb(tie.adjusted() - digits + 1), ROUND_HALF_UP)
        near = [float(tie) * (1 + noise) for noise in (-1e-14, 0, 1e-14)]
        assert {format_rounded(value, digits) for value in near} == {format_rounded(float(up), digits)}
        assert len({format_against_limit(value, float(up), digits) for value in near}) == 1
    assert (format_rounded(0.06825), format_rounded(1250.4999999999998), format_rounded(999.9999999999999)) == (
        "0.0683",
        "1251",
        "1000",
    )
    assert len({reliability_digits(math.nextafter(0.999, side)) for side in (0, 1)}) == 1


@pytest.mark.filterwarnings("ignore")
def test_a_report_is_archival_by_another_validator(report):
    from pikepdf import pdfa

    with pikepdf.open(report) as pdf:
        assert not pdfa.check(pdf, "3b").findings
