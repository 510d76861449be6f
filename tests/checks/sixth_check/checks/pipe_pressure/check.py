"""A pipe passes if its working pressure is at most its rated pressure."""

from collections.abc import Iterator

import numpy as np

from ...inputs.schema import COMMENTS, ID, Column, TableSpec, above
from ..core.base import Check
from ..core.outcome import Outcome


class PipePressure(Check):
    spec = TableSpec(
        "pipe-pressure",
        (
            ID,
            Column("working_mpa", unit="mpa", range=above(0), required=True),
            Column("rated_mpa", unit="mpa", range=above(0), required=True),
            *COMMENTS,
        ),
    )
    passes_below = True

    def compute(self) -> Iterator[Outcome]:
        rows = np.flatnonzero(~self.table.bad)
        yield Outcome(rows=rows, value=self.table["working_mpa"][rows], limit=self.table["rated_mpa"][rows])


CHECK = PipePressure
