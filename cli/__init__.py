"""The command line: arguments in, exit code out. Whatever is slow to import waits until a command needs it."""

import gc
import glob
import os
import signal
import sys
import warnings

from .commands import main
from .console import prepare_streams

__all__ = ["main", "run"]


def _arguments() -> list[str]:
    """Windows leaves * and ? to the program. Neither can be in a file's name there, but brackets can."""
    if sys.platform != "win32":
        return sys.argv[1:]
    expanded: list[str] = []
    for argument in sys.argv[1:]:
        matches = glob.glob(argument.replace("[", "[[]")) if "*" in argument or "?" in argument else []
        expanded += sorted(matches) or [argument]
    return expanded


def run() -> None:
    """The entry point of the `normcheck` command."""
    # The matrices are small; BLAS threads would cost only start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A register is millions of objects with no cycles, which the collector would walk again and again.
    gc.set_threshold(5_000_000, 50, 50)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if not sys.warnoptions:
        warnings.simplefilter("ignore")  # What one library says of another is nothing that a user can mend.
    prepare_streams()
    try:
        main(_arguments(), prog_name="normcheck", windows_expand_args=False)
    finally:
        gc.freeze()  # Or Python would walk every object several times more on its way out.
