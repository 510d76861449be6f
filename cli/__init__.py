"""The `normcheck` command line. Slow imports are deferred until a command needs them."""

import gc
import glob
import os
import signal
import sys
import warnings

from .commands import main
from .console import DEBUG_VARIABLE, prepare_streams

__all__ = ["main", "run"]


def _arguments() -> list[str]:
    """Return the command's arguments, expanding * and ? on Windows, where the shell does not.

    Square brackets are kept literal, because a Windows file name can contain them.
    """
    if sys.platform != "win32":
        return sys.argv[1:]
    expanded: list[str] = []
    for argument in sys.argv[1:]:
        matches = glob.glob(argument.replace("[", "[[]")) if "*" in argument or "?" in argument else []
        expanded += sorted(matches) or [argument]
    return expanded


def run() -> None:
    """Configure the process and run the `normcheck` command. This is the console entry point."""
    # The matrices are small; BLAS threads would cost only start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A register is millions of objects with no cycles, which the garbage collector would scan repeatedly.
    gc.set_threshold(5_000_000, 50, 50)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if not sys.warnoptions:
        warnings.simplefilter("ignore")  # Users cannot act on warnings from libraries.
    if not os.environ.get(DEBUG_VARIABLE):
        # After a failed write, a library's half-written file fails again as it is discarded, and prints a traceback.
        sys.unraisablehook = lambda _: None
    prepare_streams()
    try:
        main(_arguments(), prog_name="normcheck", windows_expand_args=False)
    finally:
        gc.freeze()  # Otherwise Python would scan every object several more times at exit.
