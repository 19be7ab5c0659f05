"""Orders the hubs in rounds: sample the uncovered paths, cover a share of them, label, repeat."""

import numpy as np

from graphoracle.base.arrays import Ints
from graphoracle.base.work import Work
from graphoracle.graph.graph import Graph
from graphoracle.optimize.hubs.forest import Forest, best_hubs, grow_forest
from graphoracle.optimize.hubs.labels import Labeller

_FULL_TREES = 8  # a round's sample takes the work of this many unpruned searches
_SMALLEST_FOREST = 1 << 21
_SHARE_PER_ROUND = 0.7
_PARTS = 4
_BATCHES = 8  # to a round, between which the ceiling is checked


def label_graph(
    graph: Graph, rng: np.random.Generator, work: Work, ceiling: float = np.inf
) -> Labeller | None:
    """Label every node, or give up once the labels hold more than `ceiling` entries."""
    labeller, waiting = Labeller(graph), np.ones(graph.size, np.bool_)
    with work.step("Labelling hubs", graph.size) as advance:
        while waiting.any():
            hubs = _next_hubs(labeller, np.flatnonzero(waiting), rng, work)
            for batch in np.array_split(hubs, min(_BATCHES, len(hubs))):
                labeller.add(batch)
                advance(len(batch))
                if labeller.entries > ceiling:
                    return None
            waiting[hubs] = False
    return labeller


def _next_hubs(labeller: Labeller, waiting: Ints, rng: np.random.Generator, work: Work) -> Ints:
    graph, roots = labeller.graph, rng.permutation(waiting)
    budget = max(_SMALLEST_FOREST, _FULL_TREES * (graph.size + len(graph.arcs.heads))) // _PARTS
    # A hub joins the labels on both of its sides, so a directed graph needs trees both ways.
    ways = (False, True) if graph.directed else (False,)
    parts = [(part, way) for part in np.array_split(roots, _PARTS // len(ways)) for way in ways]
    grown = work.map(
        lambda labels, part: grow_forest(graph, labels, *part, budget), labeller.labels, parts
    )
    forests, rooted = zip(*grown, strict=True)
    forest = Forest(*map(np.concatenate, zip(*forests, strict=True)))
    whole = sum(rooted) == len(ways) * len(roots)
    last_round = whole or work.expired
    hubs = best_hubs(forest, graph.size, 1.0 if last_round else _SHARE_PER_ROUND, whole)
    hubs = hubs[np.isin(hubs, waiting)]
    if len(hubs) and not last_round:
        return hubs
    rest = roots[~np.isin(roots, hubs)]
    return np.concatenate([hubs, rest[np.argsort(-graph.degrees[rest], kind="stable")]])
