"""Regroups entries from the order in which searches find them to the order of their holders."""

from io import BytesIO
from tempfile import TemporaryFile
from threading import Lock
from typing import NamedTuple

import numpy as np

from graphoracle.base.arrays import Array, Ints, starts_of
from graphoracle.graph.clusters import Entries
from graphoracle.tables.layout import distance_type

_IN_MEMORY = 5_000_000  # entries


class Grouped(NamedTuple):
    """Entries as records, sorted by the group of their holder."""

    records: Array
    starts: Ints
    longest: float


def grouped(entries: Entries, group_of: Ints, integral: bool) -> Grouped:
    longest = float(entries.distances.max(initial=0))
    fields = [("holder", "i4"), ("source", "i4"), ("distance", distance_type(longest, integral))]
    groups = group_of[entries.holders]
    starts = starts_of(np.bincount(groups, minlength=group_of[-1] + 1))
    order = np.argsort(groups, kind="stable")
    records = np.empty(len(order), fields)
    for name, column in zip(("holder", "source", "distance"), entries, strict=True):
        records[name] = column[order]
    return Grouped(records, starts, longest)


class Spool:
    """Holds the entries in a nameless temporary file, so that memory never has to."""

    def __init__(self, folder: str | None, entries: int) -> None:
        self._file = BytesIO() if entries <= _IN_MEMORY else TemporaryFile(dir=folder)  # noqa: SIM115
        self._batches: list[tuple[int, Grouped]] = []
        self._reading = Lock()
        self.longest, self.count = 0.0, 0

    def add(self, batch: Grouped) -> None:
        self._batches.append((self._file.tell(), batch._replace(records=batch.records[:0].copy())))
        self._file.write(batch.records.view(np.uint8).data)
        self.longest = max(self.longest, batch.longest)
        self.count += len(batch.records)

    def read(self, group: int) -> Entries:
        parts = []
        for offset, batch in self._batches:
            first, end = batch.starts[group : group + 2] * batch.records.itemsize
            with self._reading:
                self._file.seek(offset + first)
                parts.append(np.frombuffer(self._file.read(end - first), batch.records.dtype))

        def column(name: str, dtype: type) -> Array:
            return np.concatenate([np.empty(0, dtype), *(part[name] for part in parts)])

        return Entries(
            column("holder", np.int32), column("source", np.int32), column("distance", np.float64)
        )

    def close(self) -> None:
        self._file.close()
