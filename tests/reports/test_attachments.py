"""A report made from several files."""

import pikepdf
import pytest
from books import AS_OF, CABLE, LINE, write_book

import normcheck


@pytest.fixture
def report(tmp_path):
    """From two files of one name."""
    for folder in "ab":
        (tmp_path / folder).mkdir()
    first = write_book(tmp_path / "a" / "site.xlsx", {"cable_fire": [CABLE]})
    second = write_book(tmp_path / "b" / "Site.xlsx", {"residual_life": [LINE]})
    normcheck.save(normcheck.check(first, with_files=[second], as_of=AS_OF), pdf=tmp_path / "site.pdf")
    return tmp_path / "site.pdf"


def test_every_file_is_attached_and_recomputed(report, tmp_path):
    with pikepdf.open(report) as pdf:
        assert pdf.attachments["site.xlsx"].get_file().read_bytes() == (tmp_path / "a" / "site.xlsx").read_bytes()
        assert pdf.attachments["Site (2).xlsx"].get_file().read_bytes() == (tmp_path / "b" / "Site.xlsx").read_bytes()
    found = normcheck.verify(report)
    assert (found.faults, found.pages_compared) == ((), True)
    assert [change.check for change in normcheck.compare(report, report).changes] == ["cable-fire", "residual-life"]


def test_a_missing_file_is_found(report, tmp_path):
    with pikepdf.open(report) as pdf:
        del pdf.attachments["Site (2).xlsx"]
        pdf.save(tmp_path / "short.pdf")
    assert normcheck.verify(tmp_path / "short.pdf").faults == ("workbook-swapped",)


def test_a_comparison_is_saved_but_never_over_an_audit(report, tmp_path):
    comparison = normcheck.compare(report, report)
    normcheck.save_comparison(comparison, pdf=tmp_path / "changes.pdf", json=tmp_path / "changes.json")
    with pikepdf.open(tmp_path / "changes.pdf") as pdf:
        assert pdf.attachments["changes.json"].get_file().read_bytes() == (tmp_path / "changes.json").read_bytes()
    with pytest.raises(normcheck.InputError, match=r"site\.pdf"):
        normcheck.save_comparison(comparison, pdf=report)
