"""Codes of state that mean one thing only among the other codes of their column."""

import numpy as np

from ...calc.arrays import Array, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import listed_words
from ...inputs.names import Aliases, fold
from ...inputs.problems import excerpt
from ...inputs.table import Table


def refuse_once(table: Table, rows: Mask, key: str, code: str, **arguments: object) -> None:
    """One problem for all the rows, at the first."""
    if rows.any():
        table.refuse(int(rows.argmax()), key, code, count=int(rows.sum()), **arguments)
        table.bad[rows] = True


def typed_texts(table: Table, key: str) -> Array:
    cells = table.typed[key].tolist() if key in table.typed else [""] * table.size
    texts = {cell: cell_text(cell).strip() for cell in set(cells)}
    return np.array([texts[cell] for cell in cells], dtype=object)


def _letter_is_plain(letter: str, header: str, running: set[str], failed: set[str], ended: bool) -> bool:
    """S, C and R mean running as the one partner of F, or under a header that they abbreviate.

    Otherwise they could be "scrapped", «списано», "complete" or "replaced".
    """
    if not letter.isascii() or len(running) > 1 or (fold(letter) == "R" and ended):
        return False
    return "F" in failed or (header.startswith(fold(letter)) and header in listed_words("flag.state.running"))


def refuse_doubtful_states(table: Table, aliases: Aliases) -> None:
    texts, state = typed_texts(table, "state"), table["state"]
    for number, part in enumerate(table.parts):
        own, header = table.part_of == number, fold(part.headers.get("state", ("", ""))[0])
        running, failed = (set(texts[own & (state == code)].tolist()) - {""} for code in ("running", "failed"))
        for_running, for_failed, removal = set(map(fold, running)), set(map(fold, failed)), listed_words("flag.removed")
        for text in sorted(text for text in running | failed if not aliases.meanings(text)):
            rows = own & (texts == text)
            if text in failed:
                # Beside a word for a failure, "replaced" may be a renewal of what was still sound.
                doubtful = fold(text) in removal and not for_failed <= removal
            else:
                ended = bool((rows & (table.given("ended") | table.given("retired"))).any())
                doubtful = len(fold(text)) == 1 and not _letter_is_plain(text, header, for_running, for_failed, ended)
            refuse_once(table, rows & doubtful, "state", "doubtful-state", found=excerpt(text))
