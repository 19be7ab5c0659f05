"""Clusters: for each source, the nodes that store their distance to it."""

from typing import NamedTuple

import numpy as np

from graphoracle.base.arrays import Floats, Ints, Mask
from graphoracle.base.jit import inline, kernel
from graphoracle.base.work import Work
from graphoracle.graph.graph import Arcs
from graphoracle.graph.search import SCANNED, Search, begin, expand, new_search, settle


class Clusters(NamedTuple):
    """Node `u` is in the cluster of source `w` if `d(w, u) < radius[u] + reach[w]`.

    The radius changes along an edge by no more than the edge's weight. So every cluster is
    connected, and a search that stops at its rim finds all of it.
    """

    sources: Ints
    radius: Floats
    reach: Floats
    kept: Mask  # outliers are passed through, but store nothing
    mutual: bool  # membership is symmetric, and a pair is stored once, by its later node
    tolerance: float

    def of(self, sources: Ints) -> "Clusters":
        return self._replace(sources=sources.astype(np.int64))


class Entries(NamedTuple):
    """Stored distances: `holders[i]` stores `distances[i]` for `sources[i]`."""

    holders: Ints
    sources: Ints
    distances: Floats


class Counts(NamedTuple):
    """Outliers add to no count, yet get the counts that they would have if they were kept."""

    sizes: Ints  # by source
    memberships: Ints  # by node
    scanned: int


def _count_members(arcs: Arcs, clusters: Clusters) -> Counts:
    sizes = np.zeros(len(clusters.sources), np.int64)
    memberships = np.zeros(len(clusters.kept), np.int64)
    search = new_search(arcs)
    _count(arcs, clusters, search, sizes, memberships)
    return Counts(sizes, memberships, int(search.counters[SCANNED]))


def count_members(arcs: Arcs, clusters: Clusters, work: Work) -> Counts:
    sources = clusters.sources
    parts = min(len(sources), 1 + len(arcs.heads) // 4096, 32)
    sizes, memberships = np.zeros(len(sources), np.int64), np.zeros(len(clusters.kept), np.int64)
    scanned = 0
    chunks = np.array_split(np.arange(len(sources)), parts) if parts else []
    results = work.map(_count_members, arcs, [clusters.of(sources[chunk]) for chunk in chunks])
    for chunk, counts in zip(chunks, results, strict=True):
        sizes[chunk] = counts.sizes
        memberships += counts.memberships
        scanned += counts.scanned
    return Counts(sizes, memberships, scanned)


def list_members(arcs: Arcs, clusters: Clusters, count: int) -> Entries:
    """Return the entries of the clusters, of which there are `count`."""
    entries = Entries(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))
    found = _list(arcs, clusters, new_search(arcs), entries)
    assert found == count
    return entries


@inline
def _next_member(arcs: Arcs, clusters: Clusters, search: Search, source: int) -> int:
    while True:
        node = settle(arcs, search)
        if node < 0:
            break
        rim = (clusters.radius[node] + clusters.reach[source]) * (1 - clusters.tolerance)
        if search.distance[node] < rim:
            expand(arcs, search, node)
            if node > source or not clusters.mutual:
                return node
    return -1


@kernel
def _count(arcs: Arcs, clusters: Clusters, search: Search, sizes: Ints, memberships: Ints) -> None:
    for position, source in enumerate(clusters.sources):
        begin(search, source)
        while True:
            node = _next_member(arcs, clusters, search, source)
            if node < 0:
                break
            sizes[position] += clusters.kept[node]
            memberships[node] += clusters.kept[source]


@kernel
def _list(arcs: Arcs, clusters: Clusters, search: Search, entries: Entries) -> int:
    found = 0
    for source in clusters.sources:
        begin(search, source)
        while True:
            node = _next_member(arcs, clusters, search, source)
            if node < 0:
                break
            if clusters.kept[node]:
                if found < len(entries.holders):
                    entries.holders[found], entries.sources[found] = node, source
                    entries.distances[found] = search.distance[node]
                found += 1
    return found
