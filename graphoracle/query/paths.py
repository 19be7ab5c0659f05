"""Routes through the graph, found by A* with what the oracle knows as the estimate."""

import heapq
import math
from collections.abc import Callable

from graphoracle.graph.graph import Graph
from graphoracle.query.engine import Engine

Estimate = Callable[[int], float]


class Router:
    def __init__(self, engine: Engine, graph: Graph, is_outlier: Callable[[int], bool]) -> None:
        arcs = graph.arcs
        self._starts, self._heads, self._weights = (
            arcs.starts.data,
            arcs.heads.data,
            arcs.weights.data,
        )
        self._engine, self._is_outlier = engine, is_outlier

    def shortest(self, u: int, v: int) -> list[int] | None:
        engine = self._engine
        return self._search(u, v, lambda node: engine.ask(engine.algorithm.lower, node, v))

    def as_answered(self, u: int, v: int) -> list[int] | None:
        """Follow the stored distances to the node through which the oracle's answer went."""
        engine = self._engine
        waypoint = int(engine.ask(engine.algorithm.waypoint, u, v))

        def remaining(node: int) -> float:
            return engine.ask(engine.algorithm.stored, node, waypoint)

        there, back = self._search(u, waypoint, remaining), self._search(v, waypoint, remaining)
        if there is None or back is None:  # rounding left a gap at the very rim of a cluster
            return self.shortest(u, v)
        return _without_loops(there + back[-2::-1])

    def _search(self, start: int, goal: int, estimate: Estimate) -> list[int] | None:
        """Run A*. Nodes may be expanded again, so an estimate need only be a lower bound."""
        lengths, parents, remaining = {start: 0.0}, {start: start}, {goal: 0.0}
        # Among equals the longest walk goes first, so that exact estimates lead straight there.
        queue = [(0.0, -0.0, start)]
        while queue:
            total, negated, node = heapq.heappop(queue)
            if node == goal:
                return _traced(parents, goal)
            if -negated > lengths[node]:
                continue
            for arc in range(self._starts[node], self._starts[node + 1]):
                head, length = self._heads[arc], lengths[node] + self._weights[arc]
                if length >= lengths.get(head, math.inf):
                    continue
                if head not in remaining:
                    remaining[head] = 0.0 if self._is_outlier(head) else estimate(head)
                if remaining[head] < math.inf:
                    lengths[head], parents[head] = length, node
                    heapq.heappush(queue, (max(total, length + remaining[head]), -length, head))
        return None


def _traced(parents: dict[int, int], goal: int) -> list[int]:
    path = [goal]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path[::-1]


def _without_loops(walk: list[int]) -> list[int]:
    last_visit = {node: place for place, node in enumerate(walk)}
    path, place = [], 0
    while place < len(walk):
        path.append(walk[place])
        place = last_visit[walk[place]] + 1
    return path
