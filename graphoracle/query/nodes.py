"""From the user's labels to node numbers, one at a time or in bulk."""

import array
import numbers
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from graphoracle.base.arrays import Ints
from graphoracle.base.errors import InputError, UnknownNodeError
from graphoracle.graph.labels import is_plain_integer, label_text
from graphoracle.store.contents import Contents

_FEW = 200  # look-ups that are cheaper one by one in the file than loading every label


class Nodes:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @cached_property
    def numbers(self) -> dict[Any, int]:
        return {label: node for node, label in enumerate(self._contents.labels())}

    @cached_property
    def consecutive(self) -> range:
        """The labels, if they are consecutive integers in order, which need no look-up."""
        labels = self._contents.labels()
        if type(first := labels[0]) is int and labels == list(range(first, first + len(labels))):
            return range(first, first + len(labels))
        return range(0)

    def find(self, label: Any) -> int | None:
        """Return the node with this label, or else the one whose label is written the same."""
        if (node := self._contents.find(label)) is not None:
            return node
        with suppress(KeyError, TypeError):
            return self.numbers[label]
        if isinstance(label, numbers.Integral) and abs(int(label)) < 10**4000:
            return self.numbers.get(str(label))
        if not isinstance(label, str):
            return None
        if is_plain_integer(label):
            return self.numbers.get(int(label))
        return self._by_text.get(label)

    def number(self, label: Any) -> int:
        node = self.find(label)
        if node is None:
            shown = label.item() if isinstance(label, np.generic) else label
            raise UnknownNodeError(f"the oracle has no node {shown!r}")
        return node

    def number_all(self, labels: Iterable[Any]) -> Ints:
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise InputError(f"expected a sequence of nodes, not {labels!r}")
        many: Any = np.asarray(labels) if hasattr(labels, "__array__") else labels
        if not isinstance(many, np.ndarray | list | tuple):
            many = list(many)
        if len(many) > _FEW and (nodes := self._number_integers(many)) is not None:
            return nodes
        if isinstance(many, np.ndarray):
            many = many.tolist()
        if len(many) > _FEW:
            with suppress(KeyError, TypeError):
                return np.fromiter(map(self.numbers.__getitem__, many), np.int64, len(many))
        return np.fromiter(map(self.number, many), np.int64, len(many))

    def _number_integers(self, many: Any) -> Ints | None:
        if self._integers is None:
            return None
        try:
            if isinstance(many, np.ndarray):
                wanted = many.astype(np.int64, casting="safe", copy=False)
            else:
                wanted = np.frombuffer(array.array("q", many), np.int64)
        except (TypeError, OverflowError):
            return None
        if wanted.ndim != 1 or not self._integers.covers(wanted):
            return None
        if self.consecutive:
            return wanted - self.consecutive.start
        return self._integers.number(wanted)

    @cached_property
    def _integers(self) -> "_IntegerLabels | None":
        with suppress(TypeError, OverflowError):
            labels: Any = self._contents.labels()
            return _IntegerLabels(np.frombuffer(array.array("q", labels), np.int64))
        return None

    @cached_property
    def _by_text(self) -> dict[str, int]:
        """Tuples and floats, as a command line or a table spells them."""
        return {
            text: node
            for node, label in enumerate(self._contents.labels())
            if isinstance(label, tuple | float)
            for text in (label_text(label), repr(label))
        }


class _IntegerLabels:
    """A table indexed by label where the labels are dense, and a sorted list where not."""

    def __init__(self, labels: Ints) -> None:
        self._order = np.argsort(labels)
        self._sorted = labels[self._order]
        self._least, self._greatest = int(self._sorted[0]), int(self._sorted[-1])
        self._table: Ints | None = None
        if self._greatest - self._least < 8 * len(labels):
            self._table = np.full(self._greatest - self._least + 1, -1)
            self._table[labels - self._least] = np.arange(len(labels))

    def covers(self, wanted: Ints) -> bool:
        return bool(self._least <= wanted.min() and wanted.max() <= self._greatest)

    def number(self, wanted: Ints) -> Ints | None:
        """Return the nodes of labels within the range covered, or None if any is unknown."""
        if self._table is not None:
            nodes = self._table.take(wanted - self._least)
            return nodes if nodes.min() >= 0 else None
        places = np.searchsorted(self._sorted, wanted)
        return self._order[places] if np.array_equal(self._sorted[places], wanted) else None
