"""The claims of Dinitz and Zhang, reproduced, and the reach of their programs.

python benchmarks/paper.py [claims] [programs]
"""

import itertools
from pathlib import Path

import networkx
import numpy as np
from common import heading, load, main, row, timed
from matplotlib.figure import Figure

import graphoracle

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "paper.png"
COVER_INSTANCES = (
    [{0, 1}, {0}],
    [{0, 1}, {1, 2}, {2}],
    [{0, 1}, {2}, {3}],
)


def cycle_gap(axes):
    heading("nodes", "`LP_TZ3`", "best found", "ratio")
    sizes, ratios = (12, 24, 48, 96, 192), []
    for size in sizes:
        info = graphoracle.build(networkx.cycle_graph(size), kind="tz3", method="lp").info
        ratios.append(info["entries"] / info["lower_bound"])
        row(size, f"{info['lower_bound']:,.1f}", f"{info['entries']:,}", f"{ratios[-1]:.2f}")
    axes.semilogx(sizes, ratios, "o-", base=2)
    axes.set_xticks(sizes, map(str, sizes))
    axes.set(title="The gap of LP_TZ3 on cycles", xlabel="nodes", ylabel="best found / LP")


def set_cover_optimum(sets, as_printed):
    """Return the `pr` optimum over the number of points, of which each element and each set has
    a group. Points are 1 apart within a group or a membership, and otherwise 2. The corrected
    construction also puts any two sets 1 apart."""
    elements = len(set().union(*sets))
    near = np.eye(elements + len(sets), dtype=int)
    for index, members in enumerate(sets, elements):
        near[index, list(members)] = near[list(members), index] = 1
    if not as_printed:
        near[elements:, elements:] = 1
    matrix = 2 - np.kron(near, np.ones((3 * len(near),) * 2, int))
    np.fill_diagonal(matrix, 0)
    info = graphoracle.build(graphoracle.from_distances(matrix), kind="pr", method="exact").info
    assert info["optimal"]
    return info["entries"] / info["nodes"]


def cover_size(sets):
    everything = set().union(*sets)
    covers = (c for size in range(len(sets)) for c in itertools.combinations(sets, size + 1))
    return next(len(cover) for cover in covers if set().union(*cover) == everything)


def set_cover(axes):
    covers = [cover_size(sets) for sets in COVER_INSTANCES]
    corrected, printed = (
        [set_cover_optimum(sets, as_printed) for sets in COVER_INSTANCES]
        for as_printed in (False, True)
    )
    heading("sets", "smallest cover", "`pr` optimum / n, corrected", "as printed")
    for sets, *figures in zip(COVER_INSTANCES, covers, corrected, printed, strict=True):
        row(", ".join(map(str, sets)), *(f"{figure:g}" for figure in figures))
    axes.plot(covers, corrected, "o-", label="corrected")
    axes.plot(covers, printed, "x", color="C3", label="as printed")
    axes.set(title="pr solves set cover", xlabel="smallest cover", ylabel="pr optimum / n")
    axes.set(xticks=covers, yticks=covers)
    axes.legend(frameon=False)


def remote_clusters(axes):
    """A hub with 1,500 spokes, three of which lead on, by a long edge, to a clique of 50."""
    graph = networkx.star_graph(1500)
    networkx.set_edge_attributes(graph, 1, "weight")
    for spoke in (1, 2, 3):
        members = range(len(graph), len(graph) + 50)
        graph.add_edges_from(itertools.combinations(members, 2), weight=1)
        graph.add_edge(spoke, members[0], weight=1000)
    counts, entries = (0, 25, 50, 100, 150, 200), {}
    for kind in ("tz2", "pr"):
        entries[kind] = [
            graphoracle.build(graph, kind=kind, outliers=f).info["entries"] for f in counts
        ]
        axes.plot(counts, entries[kind], "o-", label=kind)
    heading("outliers", *(f"`{kind}`" for kind in entries))
    for at, count in enumerate(counts):
        row(count, *(f"{sizes[at]:,} ({sizes[at] / sizes[0]:.0%})" for sizes in entries.values()))
    axes.set(title="Remote clusters", xlabel="outliers", ylabel="entries", ylim=(0, None))
    axes.legend(frameon=False)


def claims():
    figure = Figure(figsize=(11, 3.3), layout="tight")
    for claim, axes in zip(
        (cycle_gap, set_cover, remote_clusters), figure.subplots(1, 3), strict=True
    ):
        claim(axes)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE, dpi=100)


def programs():
    roads = networkx.Graph()
    roads.add_weighted_edges_from(load("Rome").edges())
    outwards = list(networkx.single_source_dijkstra_path_length(roads, 1))
    heading("method", "kind", "graph", "nodes", "entries", "lower bound", "time")
    for method, kind, outliers, sides in (
        ("lp", "tz2", 0, (25, 40)),
        ("lp", "pr", 0, (10, 20)),
        ("exact", "tz2", 0, (15, 20)),
        ("sdp", "tz2", 10, (10, 10)),
        ("sdp", "pr", 10, (10, 10)),
    ):
        grid = networkx.grid_2d_graph(*sides)
        for name, graph in (
            ("grid", grid),
            ("part of Rome", roads.subgraph(outwards[: len(grid)])),
        ):
            oracle, seconds = timed(
                graphoracle.build, graph, kind=kind, method=method, outliers=outliers
            )
            entries, bound = oracle.info["entries"], oracle.info["lower_bound"]
            what = f"`{kind}`" + f", {outliers} outliers" * bool(outliers)
            row(
                f"`{method}`",
                what,
                name,
                f"{len(graph):,}",
                f"{entries:,}",
                f"{bound:,.1f}",
                f"{seconds:.1f} s",
            )


if __name__ == "__main__":
    main({"claims": claims, "programs": programs})
