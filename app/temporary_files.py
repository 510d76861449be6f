"""Temporary files. The API takes paths, so files are on disk while it works, and in memory otherwise."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

PREFIX = "normcheck-app-"


def _lock(folder: Path) -> FileLock:
    """The system frees it when its process ends, however that happens."""
    return FileLock(folder / "lock", timeout=0, thread_local=False)


def sweep(home: Path) -> None:
    """Remove what a run that was killed left behind. The folder of one that still runs is locked."""
    for folder in home.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if folder.is_dir() and not folder.is_symlink():
                with _lock(folder):
                    pass
                shutil.rmtree(folder)


class Scratch:
    """One run's folder, which only its user can open."""

    def __init__(self, home: Path | None = None) -> None:
        home = home or Path(tempfile.gettempdir())
        sweep(home)
        self.path = Path(tempfile.mkdtemp(prefix=PREFIX, dir=home))
        self._lock = _lock(self.path)
        self._lock.acquire()

    @contextmanager
    def folder(self) -> Iterator[Path]:
        self.path.mkdir(mode=0o700, exist_ok=True)  # A disk cleaner may have taken it.
        with tempfile.TemporaryDirectory(dir=self.path, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def remove(self) -> None:
        with suppress(OSError):
            self._lock.release(force=True)
        shutil.rmtree(self.path, ignore_errors=True)
