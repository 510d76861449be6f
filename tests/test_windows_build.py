"""The steps of the Windows build that need neither Wine nor a package index."""

import hashlib
import runpy
import zipfile
from types import SimpleNamespace

import pytest
from books import ROOT

build = SimpleNamespace(**runpy.run_path(str(ROOT / "windows" / "build.py")))
AMD64, X86 = b"MZ" + bytes(200) + b"PE\0\0\x64\x86", b"MZ" + bytes(200) + b"PE\0\0\x4c\x01"


def embeddable(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("within", ["", "cp312/"])
def test_a_fetched_python_sees_the_packages_and_nothing_else(tmp_path, within):
    source = embeddable(tmp_path / "a.zip", {f"{within}python.exe": AMD64, f"{within}python312._pth": "import site"})
    fetched = build.fetch(source.as_uri(), tmp_path / "b.zip")
    assert build.unpack_python(fetched, tmp_path / "python", hashlib.sha256(source.read_bytes()).hexdigest()) == (3, 12)
    assert (tmp_path / "python" / "python312._pth").read_bytes() == b"python312.zip\r\n.\r\npackages\r\n"


@pytest.mark.parametrize(
    ("files", "sha256", "message"),
    [
        ({"python.exe": X86, "python312._pth": ""}, None, "64-bit"),
        ({"python.exe": AMD64, "python310._pth": ""}, None, "3.11 or newer"),
        ({"notes.txt": ""}, None, "embeddable"),
        ({"python.exe": AMD64, "python312._pth": ""}, "00", "SHA-256"),
    ],
)
def test_the_wrong_python_is_refused(tmp_path, files, sha256, message):
    with pytest.raises(build.BuildError, match=message):
        build.unpack_python(embeddable(tmp_path / "a.zip", files), tmp_path / "python", sha256)


def test_a_failed_fetch_names_the_cure(tmp_path):
    with pytest.raises(build.BuildError, match="--python"):
        build.fetch((tmp_path / "absent.zip").as_uri(), tmp_path / "b.zip")


def test_what_only_windows_requires_is_found(tmp_path):
    requirements = [
        'colorama; platform_system == "Windows"',
        'tzdata>=2022; sys_platform == "win32"',
        'uvloop; sys_platform == "linux"',
        'pytest; extra == "test"',
        'tomli; python_version < "3.11"',
        "Some_Library",
    ]
    (tmp_path / "some_library-1.dist-info").mkdir()
    lines = ["Name: some-library", "Version: 1", *(f"Requires-Dist: {line}" for line in requirements)]
    (tmp_path / "some_library-1.dist-info" / "METADATA").write_text("\n".join(lines))
    assert build.still_needed(tmp_path, "3.12") == ["colorama", "tzdata>=2022"]
