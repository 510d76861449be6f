"""The forms for verifying and comparing never choose a file by themselves."""

import pytest
from page_helpers import Visitor, upload
from signers import edited, failing_report, party

AUTHOR = party("Author")


@pytest.fixture
def visitor(tmp_path):
    """A visitor who has just signed site.pdf."""
    visitor = Visitor(tmp_path)
    visitor.post("/sign/report", report=upload(failing_report(tmp_path)))
    visitor.submit(key=upload(AUTHOR.p12(tmp_path)), role="prepared", passphrase="")
    assert visitor.desk.report.name == "site.prepared.pdf"
    return visitor


def outcome(visitor):
    return visitor.texts("//div[contains(@class, 'outcome')]")[0]


def test_adding_a_certificate_verifies_the_same_file_again(visitor, tmp_path):
    (button,) = visitor.page.xpath("//button[@name='held']")
    visitor.post("/verify", held=button.get("value"), trust=upload(AUTHOR.pem(tmp_path)))
    assert outcome(visitor).startswith("site.prepared.pdf VERIFIED")
    tampered = edited(tmp_path / "site.pdf", tmp_path, lambda pdf: pdf.pages[1].contents_add(b"0 0 99 99 re f"))
    visitor.post("/verify", report=upload(tampered))
    held = visitor.page.xpath("//input[@name='held']/@value")
    visitor.post("/verify", held=held, trust=upload(AUTHOR.pem(tmp_path)))
    assert outcome(visitor).startswith("edited.pdf ALTERED")


def test_the_signed_report_is_not_chosen_unasked(visitor):
    for path in ("/verify", "/compare"):
        visitor.get(path)
        assert not any(name == "held" for form in visitor.page.forms for name, _ in form.form_values())


def test_a_certificate_is_trusted_again_only_while_it_stays_ticked(visitor, tmp_path):
    held = visitor.page.xpath("//button[@name='held']/@value")
    visitor.post("/verify", held=held, trust=upload(AUTHOR.pem(tmp_path)))
    ticked = visitor.page.xpath("//input[@name='keep_trust'][@checked]/@value")
    visitor.post("/verify", held=held, keep_trust=ticked, trust=upload(party("Other").pem(tmp_path)))
    assert "VERIFIED" in outcome(visitor) and len(visitor.page.xpath("//input[@name='keep_trust']")) == 2
    visitor.post("/verify", held=held, keep_trust=ticked, trust=upload(tmp_path / "site.pdf"))
    visitor.get("/verify")
    assert [text.split()[3] for text in visitor.texts("//label[input[@name='keep_trust']]")] == ["Author", "Other"]
    visitor.post("/verify", held=held)
    assert "UNPROVEN" in outcome(visitor)
