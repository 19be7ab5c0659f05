"""Read the edges of a regular table in blocks that fit the processor's cache."""

import re
from collections.abc import Iterator

import numpy as np

from graphoracle.base.arrays import Array, Floats
from graphoracle.readers import nodes
from graphoracle.readers.edges import Edges
from graphoracle.readers.scan import kernels
from graphoracle.readers.scan.floats import parse_floats
from graphoracle.readers.scan.labels import LabelTable
from graphoracle.readers.text.dialect import SPACES
from graphoracle.readers.text.table import Table
from graphoracle.readers.weights import EXACT_INTEGERS

BLOCK_ROWS = 1 << 14

_RULE_CELL = re.compile(r"\n[-=+|:,;\s]+?\n")
_WIDE_SPACE = re.compile(r"[^\S\n \t]")


class _DeclinedError(Exception):
    """The table holds something that only the general reader handles."""


class _TextLabelsError(Exception):
    """A label is not a natural number."""


def scan_edges(table: Table, positions: list[int], marker: str) -> Edges | None:
    """Read the source, target and weight (if any) at `positions`, or decline with None."""
    dialect = table.dialect
    if dialect.quote != '"' or dialect.attributes or not dialect.delimiter.isascii():
        return None
    if dialect.terminator:
        return None
    scan = _Scan(table, positions, marker)
    try:
        try:
            return scan.integer_edges()
        except _TextLabelsError:
            return scan.text_edges()
    except _DeclinedError:
        return None


class _Scan:
    def __init__(self, table: Table, positions: list[int], marker: str) -> None:
        self.table = table
        self.positions = positions
        self.marker = ord(marker) if marker else 0
        self.data = np.frombuffer(table.text.data, np.uint8)
        # Each cell takes a byte and a delimiter. Pages that stay unwritten cost nothing.
        self.max_rows = len(self.data) // (2 * len(positions)) + 1
        self.weights = np.empty(self.max_rows) if len(positions) > 2 else None
        self.rows = 0

    def integer_edges(self) -> Edges:
        ends = np.empty(self.max_rows, np.int64), np.empty(self.max_rows, np.int64)
        for block, spans in self._blocks():
            for side, values in enumerate(ends):
                if not kernels.parse_integers(self.data, spans[side], values[block]):
                    raise _TextLabelsError
        numbered = nodes.number_integers(ends[0][: self.rows], ends[1][: self.rows])
        return Edges(*numbered, self._weights())

    def text_edges(self) -> Edges:
        labels = LabelTable(self.data, 2 * self.max_rows)
        ends = np.empty((2, self.max_rows), np.int32)
        for block, spans in self._blocks():
            numbers = labels.number(np.hstack([spans[0], spans[1]]).reshape(-1, 2))
            if numbers is None:
                raise _DeclinedError
            ends[:, block] = numbers.reshape(-1, 2).T
        named = nodes.labels_from_text(self._plain_labels(labels.lines()))
        tails, heads = ends[:, : self.rows]
        return Edges(*nodes.ascending_if_integers(named, tails, heads), self._weights())

    def _plain_labels(self, lines: str) -> list[str]:
        """Split the labels, unless one shows a row that the general reader trims or skips."""
        texts = lines[:-1].split("\n")
        header = self.table.header
        if (
            _RULE_CELL.search("\n" + lines)
            or texts != list(map(str.strip, texts))
            or (self.table.dialect.delimiter == SPACES and _WIDE_SPACE.search(lines))
            or (header and header.cells[self.positions[0]] in texts)
            or not set(self.table.dialect.comment_words).isdisjoint(texts)
        ):
            raise _DeclinedError
        return texts

    def _weights(self) -> Floats | None:
        return None if self.weights is None else self.weights[: self.rows]

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """Yield the rows of each block and the spans of its cells, and store its weights."""
        delimiter = self.table.dialect.delimiter
        kinds = _byte_kinds(delimiter)
        slots = np.full(self.table.width, -1)
        slots[self.positions] = range(len(self.positions))
        spans = np.empty((len(self.positions), BLOCK_ROWS, 2), np.int64)
        at, self.rows = self.table.text.offset_of(self.table.first_line), 0
        while at < len(self.data):
            rows, at = kernels.split_rows(
                self.data, at, kinds, delimiter == SPACES, self.marker, slots, spans
            )
            if rows == kernels.DECLINED:
                raise _DeclinedError
            block = slice(self.rows, self.rows + rows)
            self.rows += rows
            yield block, spans[:, :rows]
            if self.weights is not None:
                self.weights[block] = self._parse_weights(spans[2, :rows])

    def _parse_weights(self, spans: Array) -> Floats:
        try:
            weights = parse_floats(self.data, spans)
        except ValueError:
            raise _DeclinedError from None
        if not ((weights >= 0) & (weights < EXACT_INTEGERS)).all():
            raise _DeclinedError
        return weights


def _byte_kinds(delimiter: str) -> Array:
    kinds = np.full(256, kernels.PLAIN, np.uint8)
    kinds[: ord(" ")] = kinds[ord("#")] = kernels.UNUSUAL
    kinds[list(b" \t")] = kernels.BLANK
    kinds[ord('"')] = kernels.QUOTE
    kinds[ord("\n")] = kernels.LINE_END
    if delimiter == SPACES:
        kinds[ord("(")] = kernels.UNUSUAL
    else:
        kinds[ord(delimiter)] = kernels.DELIMITER
    return kinds
