"""Hochbaum's greedy algorithm: take the star that costs least for each client it covers."""

from typing import NamedTuple

import numpy as np

from graphoracle.base.arrays import Floats, Ints, Mask, unsigned
from graphoracle.base.heap import heap_pop, heap_push
from graphoracle.base.jit import inline, kernel
from graphoracle.optimize.landmarks.facility.problem import Problem


class _Star(NamedTuple):
    """Room for the clients of one facility."""

    costs: Floats
    weights: Floats


def greedy(problem: Problem) -> Mask:
    size, longest = len(problem.opening), np.diff(problem.by_facility.starts).max()
    is_open, star = np.zeros(size, np.bool_), _Star(np.empty(longest), np.empty(longest))
    offer = problem.fallback.copy()
    _greedy(problem, is_open, offer, star, np.empty(size), np.empty(size, np.int32))
    return is_open


@inline
def _best_star(problem: Problem, offer: Floats, star: _Star, facility: int, price: float) -> float:
    """Return the least cost for each client of a star of clients not covered at `price`."""
    # Each client is written and then counted or not, since a branch could not be predicted.
    lists, (costs, weights), count = problem.by_facility, star, 0
    for pair in range(unsigned(lists.starts[facility]), unsigned(lists.starts[facility + 1])):
        client, end = unsigned(lists.members[pair]), unsigned(count)
        costs[end], weights[end] = lists.costs[pair], problem.weight[client]
        count += offer[client] > price
    ratio = np.inf
    while True:
        total, clients = problem.opening[facility], 0.0
        for place in range(unsigned(count)):
            total += weights[place] * costs[place]
            clients += weights[place]
        if clients == 0 or total / clients >= ratio:
            return ratio
        ratio, cheaper = float(total / clients), 0
        for place in range(unsigned(count)):
            cost, end = costs[place], unsigned(cheaper)
            costs[end], weights[end] = cost, weights[place]
            cheaper += cost < ratio
        if cheaper == count:
            return ratio
        count = cheaper


@kernel
def _greedy(
    problem: Problem, is_open: Mask, offer: Floats, star: _Star, keys: Floats, heap: Ints
) -> None:
    # The going price only rises. A client is covered once it reaches the client's cheapest
    # offer, from an open facility or its fallback. Stars only get dearer, so the heap is lazy.
    lists, size = problem.by_facility, len(is_open)
    for facility in range(size):
        heap_push(keys, heap, facility, -1.0, facility)
    while size > 0:
        price, facility = heap_pop(keys, heap, size)
        size -= 1
        ratio = _best_star(problem, offer, star, facility, price)
        if ratio <= price:
            is_open[facility] = True
            for pair in range(lists.starts[facility], lists.starts[facility + 1]):
                client = lists.members[pair]
                offer[client] = min(offer[client], lists.costs[pair])
        elif ratio < np.inf:
            heap_push(keys, heap, size, ratio, facility)
            size += 1
