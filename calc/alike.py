"""Rows that share their inputs, so that each distinct one is computed once."""

import numpy as np

from .arrays import Floats, Ints


def distinct_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """A row of each distinct set of values, and the place among those of every row."""
    bits = [np.ascontiguousarray(column, dtype=np.float64).view(np.uint64) for column in columns]
    bits = [column for column in bits if (column != column[:1]).any()] or bits[:1]
    order = np.lexsort(bits) if len(bits) > 1 else np.argsort(bits[0])
    begins = np.ones(len(order), dtype=bool)
    begins[1:] = np.any([np.diff(column[order]) != 0 for column in bits], axis=0)
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.cumsum(begins) - 1
    return order[begins], place
