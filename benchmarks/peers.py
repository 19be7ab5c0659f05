"""Speed beside pandana, NetworKit, igraph and networkx, all in one run.

python benchmarks/peers.py [roads] [social] [start]
"""

import contextlib
import math
import os
import tempfile
from functools import partial
from pathlib import Path

import igraph
import networkit
import networkx
import numpy as np
import pandana
import pandas
from common import graph_file, heading, load, main, row, run, timed

import graphoracle

CORES = len(os.sched_getaffinity(0))
PAIRS = 1_000_000
CHECKED = 20_000
REPEATS = 5


class Race:
    """Times contestants in turn, round after round, on the same random pairs of labels."""

    def __init__(self, graph):
        picks = np.random.default_rng(0).integers(graph.size, size=(2, PAIRS))
        self.sources, self.targets = np.array(graph.nodes)[picks]
        self.contestants = {}

    def enter(self, name, threads, build_seconds, query, pairs=PAIRS, as_lists=False):
        ends = [self.sources[:pairs], self.targets[:pairs]]
        ends = [end.tolist() for end in ends] if as_lists else ends
        self.contestants[name] = (threads, build_seconds, partial(query, *ends), pairs)

    def enter_ours(self, graph, kind):
        oracle, seconds = timed(graphoracle.build, graph, kind=kind)
        oracle.load()
        self.enter(f"`{kind}`, batch of arrays", CORES, seconds, oracle.distances)
        self.enter(f"`{kind}`, batch of lists", CORES, None, oracle.distances, as_lists=True)
        self.enter(f"`{kind}`, single calls", 1, None, looped(oracle.distance), 200_000, True)

    def report(self, title):
        """The first contestant is exact, and the yardstick for speed and stretch."""
        best, answers = dict.fromkeys(self.contestants, math.inf), {}
        for _ in range(REPEATS):
            for name, (_, _, query, pairs) in self.contestants.items():
                answers[name], seconds = timed(query)
                best[name] = min(best[name], seconds / pairs)
        peer = next(iter(best))
        heading(title, "threads", "build", "µs a pair", "speed", "mean stretch", "worst")
        for name, (threads, seconds, _, pairs) in self.contestants.items():
            truth, given = (
                np.array(answers[of][: min(pairs, CHECKED)], float) for of in (peer, name)
            )
            joined = (truth > 0) & np.isfinite(given)
            stretch = given[joined] / truth[joined]
            row(
                name,
                threads,
                "" if seconds is None else f"{seconds:.1f} s",
                f"{best[name] * 1e6:,.3f}",
                f"{best[peer] / best[name]:.3g}x",
                f"{stretch.mean():.3f}",
                f"{stretch.max():.2f}",
            )


def looped(distance):
    return lambda sources, targets: [distance(u, v) for u, v in zip(sources, targets, strict=True)]


def enter_searches(race, graph, weight):
    """igraph and networkx keep no index: each pair is a search."""
    number = {label: node for node, label in enumerate(graph.nodes)}
    searched = igraph.Graph(graph.size, np.column_stack([graph.tails, graph.heads]).tolist())
    searched.es["weight"] = graph.weights.tolist()
    network = networkx.Graph()
    network.add_weighted_edges_from(graph.edges())

    def by_igraph(u, v):
        return searched.distances(number[u], number[v], weights=weight)[0][0]

    def by_networkx(u, v):
        with contextlib.suppress(networkx.NetworkXNoPath):
            return networkx.shortest_path_length(network, u, v, weight=weight)
        return math.inf

    race.enter("igraph", 1, None, looped(by_igraph), pairs=20, as_lists=True)
    race.enter("networkx", 1, None, looped(by_networkx), pairs=5, as_lists=True)


def roads():
    graph = load("New York")
    race, edges = Race(graph), pandas.DataFrame(graph.edges(), columns=["u", "v", "length"])
    nowhere = pandas.Series(0.0, index=graph.nodes)
    network, seconds = timed(
        pandana.Network, nowhere, nowhere, edges["u"], edges["v"], edges[["length"]]
    )
    race.enter("pandana, batch", CORES, seconds, network.shortest_path_lengths, pairs=50_000)
    race.enter_ours(graph, "tz3")
    race.enter_ours(graph, "hub")
    enter_searches(race, graph, "weight")
    race.report("New York")


def social():
    graph = load("Enron")
    assert graph.nodes == list(range(graph.size)), "NetworKit takes node numbers for labels"
    race, network = Race(graph), networkit.Graph(graph.size)
    for u, v, _ in graph.edges():
        network.addEdge(u, v)
    labelling = networkit.distance.PrunedLandmarkLabeling(network)
    _, seconds = timed(labelling.run)
    race.enter("NetworKit, single calls", 1, seconds, looped(labelling.query), 200_000, True)
    race.enter_ours(graph, "tz2")
    race.enter_ours(graph, "hub")
    enter_searches(race, graph, None)
    race.report("Enron")


def start():
    heading("whole process", "time", "peak memory", "file")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "oracle.db")

        def report(name, *arguments, repeats=1, **options):
            _, seconds, peak = min(
                (run(*arguments, **options) for _ in range(repeats)), key=lambda r: r[1]
            )
            row(
                name,
                f"{seconds:.2f} s",
                f"{peak / 1e6:.0f} MB",
                f"{path.stat().st_size / 1e6:.1f} MB",
            )

        report(
            "`build` New York `tz3`", "build", graph_file("New York"), "--kind", "tz3", "-o", path
        )
        report("`query` one pair of it", "query", path, 1, 200_000, repeats=REPEATS)
        for kind in ("tz2", "tz3", "pr", "hub"):
            arguments = ("build", graph_file("Facebook"), "--kind", kind, "-o", path)
            empty_cache = {"NUMBA_CACHE_DIR": str(Path(folder, kind))}
            report(f"first `build`, Facebook `{kind}`, compiling", *arguments, env=empty_cache)


if __name__ == "__main__":
    main({"roads": roads, "social": social, "start": start})
