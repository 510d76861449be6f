"""Files as each format version saved them must open whole in this one."""

import pytest
from books import ROOT, cli

import normcheck
from normcheck.version import FORMAT

FOLDERS = [ROOT / "tests" / "saved" / f"format-{number}" for number in range(1, FORMAT + 1)]
# The value is the same, but the fault records do not bear out the pass that was saved.
CORRECTED = {("own-records", "CL-01"): "worse"}


@pytest.mark.parametrize("name", ["design-review-uk", "own-records"])
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_saved_workbook_gives_its_saved_results(tmp_path, folder, name):
    results = normcheck.check(folder / f"{name}.xlsx")
    assert [remark.code for remark in results.remarks] == ["guide-sheet"]
    normcheck.save(results, json=tmp_path / "now.json")
    for change in normcheck.compare(folder / f"{name}.json", tmp_path / "now.json").changes:
        tolerance = 0.02 if change.check == "tunnel-lining" else 1e-6
        kind = CORRECTED.get((name, change.id), "same")
        assert (change.kind, change.inputs, change.ratio) == (kind, {}, pytest.approx(1, rel=tolerance))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_saved_report_takes_another_signature_and_verifies(tmp_path, folder):
    cli("keygen", "-o", tmp_path / "key.p12", "--name", "Later", env={"NORMCHECK_PASSPHRASE": "secret"})
    normcheck.sign(
        folder / "signed.pdf", tmp_path / "a.pdf", role="checked", key=tmp_path / "key.p12", passphrase="secret"
    )
    found = normcheck.verify(tmp_path / "a.pdf", [folder / "signer.pem", tmp_path / "key.pem"])
    assert (len(found.signatures), found.trusted, found.altered, found.verdict) == (2, True, False, "pass")
