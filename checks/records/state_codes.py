"""Reject codes in a `state` column that could mean either failed or running.

The meaning of a code such as "S" or "replaced" depends on the column's header and on the other codes in it.
"""

import numpy as np

from ...calc.arrays import Array, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import catalogue_words
from ...inputs.names import Aliases, fold
from ...inputs.problems import excerpt
from ...inputs.table import Table


def refuse_once(table: Table, rows: Mask, key: str, code: str, **arguments: object) -> None:
    """Report one problem, with a count, at the first of the rows, and mark them all bad."""
    if rows.any():
        table.refuse(int(rows.argmax()), key, code, count=int(rows.sum()), **arguments)
        table.bad[rows] = True


def typed_texts(table: Table, key: str) -> Array:
    """Return a column's cells as the user typed them, stripped of outer spaces; empty strings if it is absent."""
    cells = table.typed[key].tolist() if key in table.typed else [""] * table.size
    texts = {cell: cell_text(cell).strip() for cell in set(cells)}
    return np.array([texts[cell] for cell in cells], dtype=object)


def _letter_means_running(letter: str, header: str, running: set[str], failed: set[str], ended: bool) -> bool:
    """Return whether a one-letter code (S, C or R) clearly means running.

    It must be Latin and the only code for running, and either failures are coded F or it abbreviates the header. R must
    not stand beside an end date. Otherwise it could be "scrapped", «списано», "complete" or "replaced".
    """
    if not letter.isascii() or len(running) > 1 or (fold(letter) == "R" and ended):
        return False
    return "F" in failed or (header.startswith(fold(letter)) and header in catalogue_words("flag.state.running"))


def refuse_doubtful_states(table: Table, aliases: Aliases) -> None:
    """Report each ambiguous code in the `state` column, unless an alias gives its meaning."""
    texts, state = typed_texts(table, "state"), table["state"]
    for number, part in enumerate(table.parts):
        in_part, header = table.part_of == number, fold(part.headers.get("state", ("", ""))[0])
        running, failed = (set(texts[in_part & (state == code)].tolist()) - {""} for code in ("running", "failed"))
        running_codes, failed_codes, removal_words = (
            set(map(fold, running)),
            set(map(fold, failed)),
            catalogue_words("flag.removed"),
        )
        for text in sorted(text for text in running | failed if not aliases.meanings(text)):
            rows = in_part & (texts == text)
            if text in failed:
                # If the column also has a word for failure, "replaced" may mean that a sound item was renewed.
                doubtful = fold(text) in removal_words and not failed_codes <= removal_words
            else:
                ended = bool((rows & (table.given("ended") | table.given("retired"))).any())
                doubtful = len(fold(text)) == 1 and not _letter_means_running(
                    text, header, running_codes, failed_codes, ended
                )
            refuse_once(table, rows & doubtful, "state", "doubtful-state", found=excerpt(text))
