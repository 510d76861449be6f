"""The office's own look: the logo, and the frame with its title blocks."""

import io
import shutil
import subprocess

import pikepdf
import pypdfium2
import pytest
from books import AS_OF, CABLE, repack
from openpyxl.drawing.image import Image as Drawing
from PIL import Image

import normcheck
from normcheck.inputs.formats import pictures
from normcheck.reports.report import render_pages
from normcheck.reports.signing.block import ROLES, signature_box

MM = 72 / 25.4
PROJECT = [["title", "Audit"], ["document_no", "D-17"], ["organisation", "Office"], ["checked_by", "A. Name"]]


def with_picture(sheet):
    """Red on the left, and clear on the right."""
    image, stream = Image.new("RGBA", (80, 40)), io.BytesIO()
    image.paste((255, 0, 0, 255), (0, 0, 40, 40))
    image.save(stream, "PNG")
    sheet.add_image(Drawing(stream), "D1")


def logos(*paths):
    results = normcheck.check(paths[0], with_files=paths[1:], as_of=AS_OF)
    with pikepdf.open(io.BytesIO(render_pages(results))) as pdf:
        images = [pikepdf.PdfImage(image).as_pil_image() for image in pdf.pages[0].get_images().values()]
    ends = [(image.getpixel((0, 0)), image.getpixel((image.width - 1, 0))) for image in images]
    return ends, [warning.code for warning in results.warnings if warning.code.startswith("logo")]


RED, WHITE = (255, 0, 0), (255, 255, 255)


def test_the_logo_comes_from_the_project_sheet_of_any_file(book):
    assert logos(book(cable_fire=[CABLE]), book(with_picture, project=PROJECT)) == ([(RED, WHITE)], [])
    assert logos(book(with_picture, cable_fire=[CABLE], project=PROJECT)) == ([], [])


def test_what_was_cropped_off_stays_off(book, tmp_path):
    def cropped(name, data):
        return name, data.replace(b"<a:stretch", b'<a:srcRect xmlns:a="a" r="50000"/><a:stretch')

    path = repack(book(with_picture, project=PROJECT, cable_fire=[CABLE]), tmp_path / "cropped.xlsx", cropped)
    assert logos(path) == ([(RED, RED)], [])


def test_a_picture_that_cannot_be_used_is_a_warning(book, tmp_path, monkeypatch):
    path = book(with_picture, project=PROJECT, cable_fire=[CABLE])
    damaged = repack(path, tmp_path / "damaged.xlsx", lambda name, data: (name, data[:60] if "media" in name else data))
    assert logos(damaged) == ([], ["logo-unreadable"])
    monkeypatch.setattr(pictures, "MAX_MEGAPIXELS", 0.001)
    assert logos(path) == ([], ["logo-too-large"])


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize(("kind", "expected"), [("ods", ([(RED, WHITE)], [])), ("xls", ([], ["logo-in-xls"]))])
def test_other_formats_give_the_logo_or_say_that_they_cannot(book, tmp_path, kind, expected):
    path = book(with_picture, project=PROJECT, cable_fire=[CABLE])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path, path],
        check=True,
        capture_output=True,
    )
    assert logos(path.with_suffix(f".{kind}")) == expected


def test_the_frame_and_title_blocks_have_their_sizes(check):
    pdf = pypdfium2.PdfDocument(render_pages(check(project=[*PROJECT, ["layout", "framed"]], cable_fire=[CABLE])))

    def inside(page, left, bottom, width, height):
        box = (left * MM, bottom * MM, (left + width) * MM, (bottom + height) * MM)
        return pdf[page].get_textpage().get_text_bounded(*box).strip()

    assert [inside(0, 85, 30, 120, 15), inside(0, 155, 5, 50, 15), inside(0, 40, 20, 20, 5)] == [
        "D-17",
        "Office",
        "A. Name",
    ]
    assert [inside(0, 170, 20, 15, 5), inside(0, 185, 20, 20, 5)] == ["1", str(len(pdf))]
    for page in range(1, len(pdf)):
        assert [inside(page, 85, 5, 110, 15), inside(page, 195, 5, 10, 8)] == ["D-17", str(page + 1)]
    picture = pdf[1].render(scale=10 / MM).to_pil().convert("L")
    assert picture.point(lambda grey: 255 * (grey < 128)).getbbox() == pytest.approx((200, 50, 2050, 2920), abs=4)
    for role in ROLES:
        left, bottom, right, top = (side / MM for side in signature_box(role, "framed"))
        assert 60 < left < right < 85 and not inside(0, left, bottom, right - left, top - bottom)
        assert inside(0, 20, bottom, 20, top - bottom) == role.capitalize()


def test_the_signatures_of_saved_reports_keep_their_places():
    assert [signature_box(role) for role in ROLES] == [(294, 132, 551, 166), (294, 94, 551, 128), (294, 56, 551, 90)]
