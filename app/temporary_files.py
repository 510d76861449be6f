"""Manages the app's temporary folder. Files are kept in memory, and are on disk only while the API needs paths."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

PREFIX = "normcheck-app-"


def _lock(folder: Path) -> FileLock:
    """Return a folder's lock. The operating system releases it when the process ends, even if it is killed."""
    return FileLock(folder / "lock", timeout=0, thread_local=False)


def remove_abandoned_folders(home: Path) -> None:
    """Remove the folders that killed runs left in `home`. The folder of a running app is locked, and is kept."""
    for folder in home.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if folder.is_dir() and not folder.is_symlink():
                with _lock(folder):
                    pass
                shutil.rmtree(folder)


class ScratchFolder:
    """The temporary folder of one run of the app, which only the current user can open."""

    def __init__(self, home: Path | None = None) -> None:
        home = home or Path(tempfile.gettempdir())
        remove_abandoned_folders(home)
        self.path = Path(tempfile.mkdtemp(prefix=PREFIX, dir=home))
        self._lock = _lock(self.path)
        self._lock.acquire()

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """Provide a new subfolder, and delete it afterwards."""
        self.path.mkdir(mode=0o700, exist_ok=True)  # A disk cleaner may have deleted it.
        with tempfile.TemporaryDirectory(dir=self.path, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def remove(self) -> None:
        with suppress(OSError):
            self._lock.release(force=True)
        shutil.rmtree(self.path, ignore_errors=True)
