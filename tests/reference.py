"""The definitions, written out literally and slowly, in exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction

import networkx

WEIGHTS = {
    "unit": lambda rng: 1,
    "ties": lambda rng: rng.randint(1, 3),
    "zeros": lambda rng: rng.choice([0, 0, 1, 2, 5]),
    "wide": lambda rng: rng.randint(1, 10**6),
    "tenths": lambda rng: rng.randint(0, 5) / 10,  # ties that rounding would break
    "floats": lambda rng: rng.random(),
}


def random_graph(seed, most_nodes=30, directed=False):
    """Return a graph that is often disconnected; the seeds go through the kinds of weight."""
    rng = random.Random(seed)
    size = rng.randint(max(2, most_nodes // 3), most_nodes)
    edges = max(1, round(size * rng.choice([0.8, 1.2, 2]) * (1 + directed)))
    graph = networkx.gnm_random_graph(size, edges, seed, directed)
    weight = list(WEIGHTS.values())[seed % len(WEIGHTS)]
    for _, _, data in graph.edges(data=True):
        data["weight"] = weight(rng)
    return graph


def metric(graph):
    def exact(u, v, data):
        weight = data.get("weight", 1)
        return weight if isinstance(weight, int) else Fraction(str(weight))

    found = dict(networkx.all_pairs_dijkstra_path_length(graph, weight=exact))
    return {u: {v: found[u].get(v, math.inf) for v in graph} for u in graph}


def to_set(d, u, members):
    return min((d[u][w] for w in members), default=math.inf)


def tz_entries(d, landmarks, outliers=()):
    """Return the pairs (u, w) with w in the bunch of u."""
    levels = [[u for u in d if u not in outliers], *landmarks, []]
    return {
        (u, w)
        for level, above in itertools.pairwise(levels)
        for u in levels[0]
        for radius in [to_set(d, u, above)]
        for w in level
        if d[u][w] < radius
    }


def pr_entries(d, landmarks, additive, outliers=()):
    (chosen,), kept = landmarks, [u for u in d if u not in outliers]
    r = {u: to_set(d, u, chosen) for u in kept}
    pairs = {(v, u) for u, v in itertools.combinations(kept, 2) if d[u][v] < r[u] + r[v] - additive}
    return pairs | {(u, w) for u in kept for w in chosen if d[u][w] < math.inf}


def entries(d, kind, additive, landmarks, outliers=()):
    if kind == "pr":
        return pr_entries(d, landmarks, additive, outliers)
    return tz_entries(d, landmarks, outliers)


def tz_query(d, landmarks, u, v):
    """The original query, for a metric in which no node has two nearest landmarks."""
    bunches, w = tz_entries(d, landmarks), u
    for level in landmarks:
        if (v, w) in bunches:
            break
        u, v = v, u
        w = min(level, key=d[u].get)
    return d[w][u] + d[w][v]


def optimum(d, kind, additive=0, outliers=0):
    top = 1 if kind == "pr" else int(kind[2:]) - 1
    best = math.inf
    for count in range(outliers + 1):
        for refused in itertools.combinations(d, count):
            kept = [u for u in d if u not in refused]
            for levels in itertools.product(range(top + 1), repeat=len(kept)):
                sets = [
                    list(itertools.compress(kept, (at > i for at in levels))) for i in range(top)
                ]
                best = min(best, len(entries(d, kind, additive, sets, refused)))
    return best
