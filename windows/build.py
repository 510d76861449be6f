"""Build the portable Windows package, on any system:  python windows/build.py [--python ZIP] [-o FOLDER]"""

import argparse
import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from collections.abc import Sequence
from importlib.metadata import distributions
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PYTHON_URL = "https://www.python.org/ftp/python/3.12.10/python-3.12.10-embed-amd64.zip"
OLDEST_PYTHON = (3, 11)
LAUNCHERS = ("Open-normcheck.cmd", "normcheck.cmd")
# A third of the files, and the longest paths. numpy's tests stay, as numpy itself imports from them.
WITH_NEEDLESS_TESTS = ("matplotlib", "mpl_toolkits", "pandas", "scipy")
_AMD64 = b"PE\0\0\x64\x86"


class BuildError(Exception):
    """What went wrong, and the cure."""


def fetch(url: str, target: Path) -> Path:
    try:
        with urllib.request.urlopen(url, timeout=60) as response, target.open("wb") as file:
            shutil.copyfileobj(response, file)
    except OSError as error:
        raise BuildError(f"Cannot fetch {url}: {error}. Download it yourself, and give it with --python.") from error
    return target


def unpack_python(archive: Path, folder: Path, sha256: str | None) -> tuple[int, int]:
    """Unpack the embeddable Python, and let it see the packages and nothing else. Returns its version."""
    unfit = BuildError(f"{archive} is not python.org's “Windows embeddable package (64-bit)”, 3.11 or newer.")
    try:
        digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    except OSError as error:
        raise BuildError(f"Cannot read {archive}: {error.strerror}.") from error
    if sha256 and digest != sha256.lower():
        raise BuildError(f"The SHA-256 of {archive} is {digest}, not {sha256}.")
    if not zipfile.is_zipfile(archive):
        raise unfit
    folder.mkdir(parents=True)
    with zipfile.ZipFile(archive) as source:
        # Its files all stand side by side, though a copy may have been zipped within a folder.
        for member in source.infolist():
            if not member.is_dir():
                (folder / Path(member.filename).name).write_bytes(source.read(member))
    search_path, program = next(folder.glob("python3[0-9]*._pth"), None), folder / "python.exe"
    if search_path is None or not program.exists() or _AMD64 not in program.read_bytes()[:1024]:
        raise unfit
    version = 3, int(search_path.stem.removeprefix("python3"))
    if version < OLDEST_PYTHON:
        raise unfit
    search_path.write_text(f"{search_path.stem}.zip\n.\npackages\n", newline="\r\n")
    print(f"Python {version[0]}.{version[1]} from {archive.name}, SHA-256 {digest}")
    return version


def pip(*arguments: str | Path) -> None:
    if subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]).returncode:
        raise BuildError("pip failed; its message is above.")


def build_wheel(scratch: Path) -> Path:
    """From a copy, so that no file left by an earlier build gets in, and none is left in the checkout."""
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "tests", "*.egg-info", "__pycache__")
    pip("wheel", "--no-deps", "--wheel-dir", scratch, shutil.copytree(ROOT, scratch / "source", ignore=leftovers))
    return next(scratch.glob("normcheck-*.whl"))


def still_needed(packages: Path, version: str) -> list[str]:
    """What the packages require on Windows and lack, as pip reads their conditions for the system that it runs on."""
    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name

    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "python_version": version,
        "python_full_version": f"{version}.0",
        "extra": "",
    }
    installed = list(distributions(path=[str(packages)]))
    names = {canonicalize_name(each.name) for each in installed}
    required = [Requirement(line) for each in installed for line in each.requires or ()]
    return sorted(
        {
            f"{each.name}{each.specifier}"
            for each in required
            if canonicalize_name(each.name) not in names and (not each.marker or each.marker.evaluate(windows))
        }
    )


def install(wheel: Path, packages: Path, python: tuple[int, int], pins: Sequence[str]) -> None:
    version = "{}.{}".format(*python)
    options = ["--platform", "win_amd64", "--python-version", version, "--only-binary", ":all:", "--no-compile"]
    options += ["--target", str(packages), "--no-warn-conflicts", "--root-user-action", "ignore"]
    pip("install", *options, wheel, *pins)
    # Its scripts name the Python of this computer.
    for scripts in ("bin", "Scripts"):
        shutil.rmtree(packages / scripts, ignore_errors=True)
    # `packaging` is among those just installed, so this script needs nothing but pip.
    sys.path.append(str(packages))
    sys.dont_write_bytecode = True
    while missing := still_needed(packages, version):
        pip("install", *options, "--no-deps", *missing)
    for record in packages.glob("*.dist-info/direct_url.json"):
        record.unlink()
    for name in WITH_NEEDLESS_TESTS:
        for tests in list((packages / name).rglob("tests")):
            shutil.rmtree(tests, ignore_errors=True)


def add_own_files(folder: Path) -> None:
    # cmd.exe misreads a script with bare line feeds, and an old Notepad needs the byte-order mark.
    for name, encoding in (*((launcher, "utf-8") for launcher in LAUNCHERS), ("README.txt", "utf-8-sig")):
        (folder / name).write_text((HERE / name).read_text("utf-8"), encoding, newline="\r\n")
    (folder / "examples").mkdir()
    for example in (ROOT / "examples").glob("[!~]*.xlsx"):
        shutil.copy(example, folder / "examples")
    contents = sorted(f"{each.name}=={each.version}" for each in distributions(path=[str(folder / "python/packages")]))
    (folder / "python" / "packages.txt").write_text("\n".join(contents) + "\n", newline="\r\n")


def write_zip(folder: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(folder.rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(folder.parent))
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def build(python: Path | None, sha256: str | None, pins: Sequence[str], output: Path) -> Path:
    release = runpy.run_path(str(ROOT / "version.py"))["VERSION"]
    target = output / f"normcheck-{release}-windows.zip"
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        folder = scratch / "normcheck"
        archive = python or fetch(PYTHON_URL, scratch / PYTHON_URL.rpartition("/")[2])
        version = unpack_python(archive, folder / "python", sha256)
        install(build_wheel(scratch), folder / "python" / "packages", version, pins)
        add_own_files(folder)
        write_zip(folder, target)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the portable Windows package.")
    parser.add_argument("--python", type=Path, metavar="ZIP", help=f"the embeddable Python; by default {PYTHON_URL}")
    parser.add_argument("--sha256", metavar="HEX", help="refuse a Python zip with any other digest")
    parser.add_argument("--pin", action="append", default=[], metavar="NAME==VERSION", help="may be repeated")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="FOLDER", help="by default dist")
    given = parser.parse_args()
    try:
        print(build(given.python, given.sha256, given.pin, given.output))
    except (BuildError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
