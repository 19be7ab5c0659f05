"""The tables of the landmark oracles: a dense row for the top level, and a hashed row below it."""

from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphoracle.base.arrays import Array, Floats, Ints, starts_of
from graphoracle.base.jit import kernel
from graphoracle.graph.clusters import Clusters, Entries, list_members
from graphoracle.graph.graph import Arcs
from graphoracle.optimize.landmarks.scheme import Scheme, Solution
from graphoracle.tables.layout import Pieces, distance_type, home_slot
from graphoracle.tables.spool import Grouped, Spool, grouped

CHUNK_ENTRIES = 1 << 20
_MOST_GROUPS = 4096
_ENTRIES_PER_FREE_SLOT = 4


class _Searches(NamedTuple):
    clusters: list[Clusters]
    group_of: Ints
    integral: bool


class _Chunk(NamedTuple):
    clusters: int
    sources: Ints
    most_entries: int
    as_balls: bool


class _Shape(NamedTuple):
    starts: Ints
    top_starts: Ints
    columns: Array


def landmark_tables(scheme: Scheme, solution: Solution, folder: Path | None) -> Pieces:
    """Search in chunks of sources, then pack in groups of holders; `folder` takes the overflow."""
    graph, work = scheme.graph, scheme.work
    shape = _shape(scheme, solution)
    group_entries = max(CHUNK_ENTRIES, solution.entries // _MOST_GROUPS)
    cuts = _cuts(solution.memberships * solution.kept, group_entries)
    group_of = np.repeat(np.arange(len(cuts) - 1, dtype=np.int16), np.diff(cuts))
    clusters = [*scheme.clusters(solution.level), scheme.top_clusters(solution.level)]
    balls = [each.as_balls(graph.arcs) for each in clusters]
    clusters = [turned or each for turned, each in zip(balls, clusters, strict=True)]
    searches = _Searches(clusters, group_of, graph.integral)
    chunks = [
        chunk
        for index, each in enumerate(clusters)
        for chunk in _chunks(index, each, balls[index] is not None, solution)
    ]
    batches = work.search(_search, graph.arcs, searches, chunks)

    with closing(Spool(str(folder) if folder else None, solution.entries)) as spool:
        for batch in work.track(batches, "Searching", len(chunks)):
            spool.add(batch)
        assert spool.count == solution.entries
        pivots, pivot_distances = _pivots(scheme, solution)
        dtype = distance_type(max(spool.longest, pivot_distances.max(initial=0)), graph.integral)
        yield from shape._asdict().items()
        yield "components", graph.component.astype(np.uint32)
        yield "pivots", pivots
        yield "pivot_distances", pivot_distances.astype(dtype)

        def pack(shape: _Shape, group: int) -> tuple[Array, Array, Array]:
            return _pack(shape, spool.read(group), cuts[group], cuts[group + 1], dtype)

        groups = range(len(cuts) - 1)
        for rows in work.track(work.map(pack, shape, groups), "Packing tables", len(groups)):
            yield from zip(("keys", "distances", "top"), rows, strict=True)


def _shape(scheme: Scheme, solution: Solution) -> _Shape:
    on_top = solution.level == scheme.top
    dense = scheme.graph.component_sums(on_top).astype(np.int64)
    hashed = (solution.memberships - dense) * solution.kept
    slots = hashed - (-hashed // _ENTRIES_PER_FREE_SLOT)
    columns = (scheme.sampler.rank_in_component(on_top.astype(np.float64)) + 1) * on_top
    return _Shape(starts_of(slots), starts_of(dense * solution.kept), columns.astype(np.uint32))


def _pivots(scheme: Scheme, solution: Solution) -> tuple[Array, Floats]:
    """Return each node's pivot at each level from 1. At a tie the higher level's serves, and
    where a level is empty the node stands in for its own pivot."""
    graph = scheme.graph
    pivots = np.empty((graph.size, scheme.top), np.uint32)
    distances = np.empty((graph.size, scheme.top))
    pivot, distance = np.arange(graph.size), np.zeros(graph.size)
    above = np.full(graph.size, np.inf)
    for index in range(scheme.top, 0, -1):
        radius, nearest = scheme.nearest(solution.level >= index)
        nearer = radius < above * (1 - graph.tolerance)
        pivot, distance = np.where(nearer, nearest, pivot), np.where(nearer, radius, distance)
        pivots[:, index - 1], distances[:, index - 1], above = pivot, distance, radius
    return pivots.ravel(), distances.ravel()


def _cuts(sizes: Ints, most: int) -> list[int]:
    """Cut a sequence into runs whose sizes add up to about `most`."""
    runs = starts_of(sizes)[:-1] // most
    return [0, *(np.flatnonzero(np.diff(runs)) + 1).tolist(), len(sizes)]


def _chunks(index: int, clusters: Clusters, as_balls: bool, solution: Solution) -> Iterator[_Chunk]:
    sources = clusters.sources[solution.kept[clusters.sources]]
    sizes = (solution.memberships if as_balls else solution.sizes)[sources]
    for first, end in pairwise(_cuts(sizes, CHUNK_ENTRIES)):
        yield _Chunk(index, sources[first:end], int(sizes[first:end].sum()), as_balls)


def _search(arcs: Arcs, searches: _Searches, chunk: _Chunk) -> Grouped:
    clusters = searches.clusters[chunk.clusters].of(chunk.sources)
    entries = list_members(arcs, clusters, chunk.most_entries)
    if chunk.as_balls:
        entries = entries._replace(holders=entries.sources, sources=entries.holders)
    return grouped(entries, searches.group_of, searches.integral)


def _pack(
    shape: _Shape, entries: Entries, first: int, end: int, dtype: "np.dtype[Any]"
) -> tuple[Array, Array, Array]:
    slots = shape.starts[end] - shape.starts[first]
    keys, distances = np.full(slots, len(shape.columns), np.uint32), np.zeros(slots)
    top = np.zeros(shape.top_starts[end] - shape.top_starts[first])
    _place(shape, entries, first, keys, distances, top)
    return keys, distances.astype(dtype), top.astype(dtype)


@kernel
def _place(
    shape: _Shape, entries: Entries, first: int, keys: Array, distances: Floats, top: Floats
) -> None:
    """Probe linearly, keeping the smaller key in each slot. A look-up can then stop at a larger
    key, so that a miss is as quick as a hit, and the layout does not depend on the order."""
    free = len(shape.columns)
    for entry, holder in enumerate(entries.holders):
        key, distance = entries.sources[entry], entries.distances[entry]
        if shape.columns[key]:
            row = shape.top_starts[holder] - shape.top_starts[first]
            top[row + shape.columns[key] - 1] = distance
            continue
        row = shape.starts[holder] - shape.starts[first]
        slots = shape.starts[holder + 1] - shape.starts[holder]
        slot = home_slot(int(key), slots)
        while key != free:
            if key < keys[row + slot]:
                key, keys[row + slot] = keys[row + slot], key
                distance, distances[row + slot] = distances[row + slot], distance
            slot = slot + 1 if slot + 1 < slots else 0
