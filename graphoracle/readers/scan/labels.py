"""Number the text labels of a file without making a Python string for each mention."""

import numpy as np

from graphoracle.base.arrays import Array
from graphoracle.readers.scan import kernels


class LabelTable:
    """A growing hash table, and the distinct labels in order of first appearance."""

    def __init__(self, data: Array, mentions: int) -> None:
        self._data = data
        self._count = 0
        self._table = np.zeros((1, 2), np.int64)
        # Room for the worst case costs nothing until it is written. A comparison with the last
        # label may run on for the length of another, hence twice the size.
        self._pool = np.empty(2 * len(data), np.uint8)
        self._starts = np.zeros(mentions + 1, np.int64)

    def number(self, spans: Array) -> Array | None:
        """Return the number of each cell, or None if two labels have one hash."""
        self._reserve(self._count + len(spans))
        hashes, numbers = np.empty(len(spans), np.int64), np.empty(len(spans), np.int32)
        kernels.hash_cells(self._data, spans, hashes)
        known = self._count
        self._count = kernels.number_hashes(hashes, self._table, known, numbers)
        distinct = kernels.store_labels(self._data, spans, numbers, known, self._pool, self._starts)
        return numbers if distinct else None

    def lines(self) -> str:
        """Return the labels, each followed by a line feed."""
        return self._pool[: self._starts[self._count]].tobytes().decode()

    def _reserve(self, count: int) -> None:
        if 2 * count <= len(self._table):
            return
        used = self._table[self._table[:, 1] > 0]
        hashes = np.empty(len(used), np.int64)
        hashes[used[:, 1] - 1] = used[:, 0]
        self._table = np.zeros((2 << count.bit_length(), 2), np.int64)
        kernels.number_hashes(hashes, self._table, 0, np.empty(len(used), np.int32))
