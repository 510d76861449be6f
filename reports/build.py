"""Names the build that makes a report, so that `verify` knows whether it can expect the very same figures and pages."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..version import VERSION

_LIBRARIES = ("numpy", "scipy", "reportlab", "matplotlib", "pillow", "python-calamine")


@cache
def build_digest() -> str:
    """Return a hash of the release, the code and the library versions that determine a report's figures and layout."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(repr([VERSION, *map(version, _LIBRARIES)]).encode())
    for folder in ("calc", "checks", "inputs", "reports", "words"):
        for path in sorted(root.joinpath(folder).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
