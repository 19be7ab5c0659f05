"""Edges as an input states them, and their reduction to a `Graph`."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from graphoracle.base.arrays import Array, Floats, Ints, Mask
from graphoracle.base.errors import InputError, notice
from graphoracle.graph.graph import Graph
from graphoracle.graph.labels import Label
from graphoracle.readers.wording import counted

NO_WEIGHTS = "none: every edge counts 1"

# A list that has this share of its pairs both ways round is a list of arcs.
_TWO_WAY_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Edges:
    """Numbered edges in the order of the input, with their loops and repeats."""

    nodes: list[Label]
    tails: Ints
    heads: Ints
    weights: Floats | None  # None where every edge counts 1
    directed: bool | None = None  # None where the input does not say
    reading: dict[str, str] = field(default_factory=dict)

    def described(self, **reading: str) -> "Edges":
        return replace(self, reading=self.reading | reading)

    def with_two_way(self, two_way: Mask) -> "Edges":
        """Say which records of a mixed graph are edges; the others are arcs."""
        if two_way.all():
            return replace(self, directed=False)
        mirrored = two_way & (self.tails != self.heads)
        weights = self.weights
        return replace(
            self,
            tails=np.concatenate([self.tails, self.heads[mirrored]]),
            heads=np.concatenate([self.heads, self.tails[mirrored]]),
            weights=None if weights is None else np.concatenate([weights, weights[mirrored]]),
            directed=True,
        )


class _Links(NamedTuple):
    """Pairs of nodes, each packed into one integer so that a single sort orders them."""

    keys: Ints
    weights: Floats | None

    def sorted(self, key_bits: int) -> "_Links":
        if self.weights is None:
            return _Links(np.sort(self.keys), None)
        index_bits = len(self.keys).bit_length()
        if key_bits + index_bits > 64:
            order = np.argsort(self.keys)
            return _Links(self.keys[order], self.weights[order])
        # Carrying the index in the low bits is several times faster than argsort.
        packed = self.keys.view(np.uint64) << index_bits
        packed |= np.arange(len(packed), dtype=np.uint64)
        packed.sort()
        weights = self.weights[(packed & ((1 << index_bits) - 1)).view(np.int64)]
        packed >>= index_bits
        return _Links(packed.view(np.int64), weights)

    def repeats(self) -> Ints:
        """Return the positions of the sorted keys that equal the one before."""
        return np.flatnonzero(self.keys[1:] == self.keys[:-1]) + 1

    def shortest(self) -> "_Links":
        """Keep the lightest of each run of equal keys."""
        repeats = self.repeats()
        if not len(repeats):
            return self
        keep = np.ones(len(self.keys), bool)
        keep[repeats] = False
        if self.weights is None:
            return _Links(self.keys[keep], None)
        weights = self.weights[keep]
        np.minimum.at(weights, repeats - np.arange(1, len(repeats) + 1), self.weights[repeats])
        return _Links(self.keys[keep], weights)


def assemble(edges: Edges, directed: bool) -> Graph:
    """Drop loops, keep the shortest of parallel edges, and settle the direction."""
    if not edges.nodes:
        raise InputError("the input has no edges")
    tails, heads, weights = edges.tails, edges.heads, edges.weights
    proper = tails != heads
    if loops := len(tails) - int(np.count_nonzero(proper)):
        tails, heads = tails[proper], heads[proper]
        weights = None if weights is None else weights[proper]

    bits = len(edges.nodes).bit_length()
    if directed and edges.directed is not False:
        links = _Links(_pack(tails, heads, bits), weights).sorted(2 * bits).shortest()
        repeats, direction = len(tails) - len(links.keys), "directed"
    else:
        # The lowest bit tells the two arcs of a pair apart and keeps them side by side.
        keys = _pack(np.minimum(tails, heads), np.maximum(tails, heads), bits)
        keys <<= 1
        keys |= tails > heads
        arcs = _Links(keys, weights).sorted(2 * bits + 1).shortest()
        pairs = _Links(arcs.keys >> 1, arcs.weights)
        links = pairs.shortest()
        repeats = len(tails) - len((links if edges.directed is False else arcs).keys)
        direction = _report_direction(pairs, edges.directed)
        if directed:
            links, direction = _both_ways(links, bits), "directed: each edge runs both ways"

    reading = {"weights": NO_WEIGHTS} | edges.reading | {"direction": direction}
    losses = [(loops, "loop"), (repeats, "repeated edge")]
    if dropped := [counted(count, noun) for count, noun in losses if count]:
        reading["dropped"] = " and ".join(dropped)
    # Adding zero turns -0.0 into 0.0.
    weights = np.ones(len(links.keys)) if links.weights is None else links.weights + 0.0
    return Graph(edges.nodes, *_unpack(links.keys, bits), weights, directed, reading)


def _pack(tails: Array, heads: Array, bits: int) -> Ints:
    keys = tails.astype(np.int64)
    keys <<= bits
    keys |= heads
    return keys


def _unpack(keys: Ints, bits: int) -> tuple[Ints, Ints]:
    heads = keys.astype(np.int32)
    heads &= (1 << bits) - 1
    return (keys >> bits).astype(np.int32), heads


def _both_ways(links: _Links, bits: int) -> _Links:
    tails, heads = _unpack(links.keys, bits)
    keys = np.concatenate([links.keys, _pack(heads, tails, bits)])
    weights = None if links.weights is None else np.tile(links.weights, 2)
    return _Links(keys, weights).sorted(2 * bits)


def _report_direction(pairs: _Links, declared: bool | None) -> str:
    """Describe the undirected reading, with a notice where it loses something."""
    if declared is False:
        return "undirected"
    returns = pairs.repeats()
    one_way = len(pairs.keys) - 2 * len(returns)
    evident = len(returns) >= _TWO_WAY_SHARE * (len(returns) + one_way)
    losses = []
    if one_way and (declared or evident):
        losses.append(f"{counted(one_way, 'one-way arc')} taken as two-way")
    if pairs.weights is not None:
        uneven = int(np.count_nonzero(pairs.weights[returns] != pairs.weights[returns - 1]))
        if uneven:
            losses.append(
                f"{counted(uneven, 'pair')} of opposite arcs with different weights "
                "taken at the smaller"
            )
    if losses:
        summary = ", and ".join(losses)
        notice(f"the graph was read as undirected, with {summary}: --directed keeps the directions")
        return f"undirected, with {summary}"
    if len(returns) and not one_way:
        return "undirected: the input lists each edge both ways"
    return "undirected"
