"""Cuts the all-pairs instance of facility location down to what a budget allows."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from graphoracle.base.arrays import Array, Floats, Ints, Mask, joined_columns, starts_of
from graphoracle.graph.balls import (
    ALWAYS,
    NEVER,
    UNLESS_CROWDED,
    Balls,
    list_neighbours,
)
from graphoracle.graph.graph import Arcs, Graph
from graphoracle.optimize.landmarks.facility.problem import Lists
from graphoracle.optimize.landmarks.scheme import Scheme

Cost: TypeAlias = Literal["ranks", "distances"]

PILOT_CLIENTS = 100
_LEAST_CHUNK = 64  # clients, to repay scratch space as large as the graph
_CHEAP_PAIRS = 6e6
_USEFUL_LENGTH = 320  # in a longer list, most facilities have a near twin
_HEAP_COST = 8  # scanning an arc takes this much longer with a heap than with a queue


class Budget(NamedTuple):
    arcs: float  # to scan
    pairs: float  # to keep
    clients: float = math.inf  # to sample

    @classmethod
    def of(cls, graph: Graph, entries: float, share: float) -> "Budget":
        """Grow with the graph and the oracle, from a floor that leaves small graphs whole."""
        arcs = max(3e8, min(1200 * (graph.size + len(graph.arcs.heads)), 15 * entries))
        arcs /= 1 if graph.arcs.uniform else _HEAP_COST
        return cls(share * arcs, share * max(_CHEAP_PAIRS, min(40 * graph.size, 0.4 * entries)))


class Shortlists(NamedTuple):
    clients: Ints
    weight: Floats
    lists: Lists
    totals: Floats
    complete: Mask
    scanned: int


def balls_around(scheme: Scheme, is_facility: Mask, enough: Floats) -> Balls:
    """Return balls that list every facility, and have no limit but `enough`."""
    graph = scheme.graph
    return Balls(
        is_facility,
        listing=np.full(graph.size, ALWAYS, np.int8),
        enough=np.ceil(enough).astype(np.int64),
        at_least=np.zeros(graph.size),
        below=np.full(graph.size, np.inf),
        most_arcs=len(graph.arcs.heads),
        tolerance=scheme.tie_tolerance,
    )


def pilot(scheme: Scheme, balls: Balls, clients: Mask) -> tuple[Shortlists, float]:
    """List a few clients; return their lists, and how many clients each one stands for."""
    few = scheme.sampler.few(clients, PILOT_CLIENTS)
    return list_clients(scheme, balls, few, "ranks"), clients.sum() / len(few)


def shortlists(
    scheme: Scheme,
    balls: Balls,
    clients: Mask,
    is_open: Mask,
    budget: Budget,
    cost: Cost,
    least_stride: float = 1.0,
) -> Shortlists:
    """List a sample of the clients, and leave facilities out, as far as `budget` demands."""
    trial, scale = pilot(scheme, balls, clients)
    stride = max(
        1, least_stride, trial.scanned * scale / budget.arcs, clients.sum() / budget.clients
    )
    useful = max(_CHEAP_PAIRS, _USEFUL_LENGTH * clients.sum() / stride)
    room = min(budget.pairs, useful) * stride / scale
    if len(trial.lists.members) > room:
        listing = _thinned(scheme, trial.lists, 2 * int(balls.enough.max()), room)
        balls = balls._replace(listing=np.where(is_open, ALWAYS, listing).astype(np.int8))
    sample, weight = scheme.sampler.spread(clients, stride)
    return list_clients(scheme, balls, sample, cost)._replace(weight=weight[sample])


def list_clients(scheme: Scheme, balls: Balls, clients: Ints, cost: Cost) -> Shortlists:
    work = scheme.work
    chunks = np.array_split(clients, min(32, 1 + len(clients) // _LEAST_CHUNK))
    found = work.search(_list_chunk, scheme.graph.arcs, (balls, cost), chunks)
    pieces = work.in_time(work.track(found, "Listing neighbours", len(chunks)))
    lengths, facilities, costs, totals, complete, scanned = joined_columns(pieces)
    lists, weight = Lists(starts_of(lengths), facilities, costs), np.ones(len(clients))
    return Shortlists(clients, weight, lists, totals.astype(np.float64), complete, scanned.sum())


def _list_chunk(arcs: Arcs, wanted: tuple[Balls, Cost], centres: Ints) -> tuple[Array, ...]:
    found = list_neighbours(arcs, wanted[0], centres)
    lengths, costs = np.diff(found.starts), getattr(found, wanted[1])
    return lengths, found.facilities, costs, found.totals, found.complete, np.array([found.scanned])


def _thinned(scheme: Scheme, trial: Lists, crowd: int, room: float) -> Array:
    """Choose the facilities to list, so that the trial's lists would shrink to `room` pairs.

    Half of the room goes to the best connected ones. Only they are listed in a crowd of ties,
    which on a small-world graph can hold most of the nodes. The rest goes to a random draw.
    """
    graph = scheme.graph
    reach = np.bincount(graph.tails, graph.degrees[graph.heads], graph.size)
    reach += np.bincount(graph.heads, graph.degrees[graph.tails], graph.size)
    ranked = np.argsort(-(reach + scheme.rng.random(graph.size)))
    appearances = np.bincount(trial.members, minlength=graph.size)
    favoured = np.zeros(graph.size, np.bool_)
    favoured[ranked[np.cumsum(appearances[ranked]) <= room / 2]] = True
    place = np.arange(len(trial.members)) - np.repeat(trial.starts[:-1], np.diff(trial.starts))
    others = np.count_nonzero(~favoured[trial.members] & (place < crowd))
    drawn = scheme.rng.random(graph.size) * others < room / 2
    return np.where(favoured, ALWAYS, np.where(drawn, UNLESS_CROWDED, NEVER))
