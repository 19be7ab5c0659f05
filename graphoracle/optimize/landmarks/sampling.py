"""Samples of nodes that stand for the whole graph with little noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphoracle.base.arrays import Floats, Ints, Mask
from graphoracle.base.work import Work
from graphoracle.graph.graph import Graph
from graphoracle.graph.nearest import nearest_member

_CELL_SIZES = (8, 64, 512, 4096)
_LEAST_PER_COMPONENT = 200


@dataclass
class Sampler:
    graph: Graph
    rng: np.random.Generator
    work: Work

    @cached_property
    def _tour(self) -> Ints:
        """All nodes, sorted into cells within cells, so that neighbours stay close together."""
        graph, draw = self.graph, self.rng.random(self.graph.size)
        found = self.work.map(nearest_member, graph, [draw < 1 / size for size in _CELL_SIZES])
        return np.lexsort([*(cell for _, cell in found), graph.component])

    def spread(self, among: Mask, stride: float) -> tuple[Ints, Floats]:
        """Return about one in `stride` of the nodes, evenly spread, and by node what each one
        stands for. Small components are sampled more densely, or taken whole."""
        if stride <= 1:
            return np.flatnonzero(among), np.ones(len(among))
        weight = np.clip(self.graph.component_sums(among) / _LEAST_PER_COMPONENT, 1, stride)
        tour = self._tour[among[self._tour]]
        progress = np.floor(np.cumsum(1 / weight[tour]) + self.rng.random())
        return np.sort(tour[np.diff(progress, prepend=0) > 0]), weight

    def few(self, among: Mask, count: int) -> Ints:
        nodes = np.flatnonzero(among)
        return self.rng.choice(nodes, min(count, len(nodes)), replace=False)

    def by_degree(self, nodes: Ints, count: int) -> tuple[Ints, Ints]:
        """Return a sample and its weights, taking the rare nodes of high degree one by one."""
        if len(nodes) <= count:
            return nodes, np.ones(len(nodes), np.int64)
        ranked = nodes[np.argsort(-self.graph.degrees[nodes], kind="stable")]
        cuts = np.concatenate(
            [np.linspace(0, len(nodes), count), np.geomspace(1, len(nodes), count // 5)]
        )
        strata = np.unique(np.round(cuts).astype(np.int64))
        return ranked[self.rng.integers(strata[:-1], strata[1:])], np.diff(strata)

    def rank_in_component(self, priority: Floats) -> Ints:
        """Return each node's place in its component, from 0 for the highest priority."""
        component = self.graph.component
        order = np.lexsort([-priority, component])
        grouped = component[order]
        rank = np.empty(len(order), np.int64)
        rank[order] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
        return rank
