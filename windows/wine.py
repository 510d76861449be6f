"""The unzipped package under Wine, run by an ordinary user inside the chroot that `.ci/windows` prepares."""

import os
import shutil
import subprocess
import zipfile
from dataclasses import dataclass
from pathlib import Path

USER = "65534:65534"
PASSPHRASE = "лише для цього запуску"
HOME = "/trial"
PROGRAM = "Мої програми (x64) & інше"
DESK = "Робочий стіл"


@dataclass(frozen=True)
class Run:
    code: int
    text: str


class Wine:
    """`program` is the unzipped folder, and `desk` is where commands run."""

    def __init__(self, root: Path, package: Path):
        self.root, self.home = root, root / HOME[1:]
        shutil.rmtree(self.home, ignore_errors=True)
        self.program, self.desk = self.home / PROGRAM / "normcheck", self.home / DESK
        with zipfile.ZipFile(package) as archive:
            archive.extractall(self.program.parent)
        self.desk.mkdir()
        subprocess.run(["chown", "-R", USER, self.home], check=True)
        self.run("wineboot", "--init")

    def folder(self, path: Path) -> Path:
        path.mkdir(exist_ok=True)
        os.chown(path, *map(int, USER.split(":")))
        return path

    def windows_path(self, path: Path) -> str:
        return "Z:\\" + str(path.relative_to(self.root)).replace("/", "\\")

    def _command(self, *arguments) -> list[str]:
        environment = {
            "HOME": HOME,
            "PATH": "/usr/bin",
            "XDG_RUNTIME_DIR": HOME,
            "LANG": "C.UTF-8",
            "WINEDEBUG": "-all",
            "WINEPATH": self.windows_path(self.program),
            # Wine has a C++ runtime of its own, which a fresh Windows lacks. Nor is .NET or a browser engine wanted.
            "WINEDLLOVERRIDES": "msvcp140=n;mscoree=;mshtml=",
            "NORMCHECK_PASSPHRASE": PASSPHRASE,
            # Another Python on the computer must not matter.
            "PYTHONHOME": "C:\\Python27",
            "PYTHONPATH": "C:\\Python27\\Lib",
        }
        settings = [f"{name}={value}" for name, value in environment.items()]
        enter = ["chroot", f"--userspec={USER}", str(self.root), "env", "-i", f"--chdir={HOME}/{DESK}"]
        return [*enter, *settings, *map(str, arguments)]

    def start(self, *arguments) -> subprocess.Popen:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(self._command("wine", *arguments), **pipes)

    def run(self, *arguments) -> Run:
        # Wine's services inherit a pipe and keep it open, so the output goes to a file.
        with (self.home / "output").open("w+b") as output:
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            code = subprocess.run(self._command("wine", *arguments), timeout=900, **streams).returncode
            output.seek(0)
            return Run(code, output.read().decode(errors="replace"))

    def normcheck(self, *arguments) -> Run:
        """As typed at a command prompt, with the folder on PATH."""
        return self.run("cmd", "/c", "normcheck", *arguments)

    @property
    def python(self) -> str:
        return self.windows_path(self.program / "python" / "python.exe")

    def stop(self) -> None:
        """Ends the programs of this prefix alone."""
        subprocess.run(self._command("wineserver", "--kill"), check=False)
