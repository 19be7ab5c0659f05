"""Growth with size, awkward shapes, and a build under a memory cap. Linux only.

python benchmarks/scale.py [growth] [shapes] [capped]
"""

import json
import tempfile
from pathlib import Path

import numpy as np
from common import graph_file, heading, load, main, row, run
from scipy.sparse.csgraph import breadth_first_order

MEMORY_CAP = 700_000_000
COLUMNS = ("nodes", "entries", "per node", "time", "µs an entry", "peak memory", "file", "verify")


def _report(name, source, kind, **options):
    """Build and verify, as whole processes, from a file or an array of edges."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "oracle.db")
        if not isinstance(source, Path):
            edges, source = source, Path(folder, "edges.txt")
            np.savetxt(source, edges, "%d")
        text, seconds, peak = run(
            "build", source, "--kind", kind, "-o", output, "--json", **options
        )
        info, verdict = json.loads(text), json.loads(run("verify", output, "--json")[0])
    row(
        f"{name}, `{kind}`",
        f"{info['nodes']:,}",
        f"{info['entries']:,}",
        f"{info['entries'] / info['nodes']:.1f}",
        f"{seconds:.1f} s",
        f"{1e6 * seconds / info['entries']:.1f}",
        f"{peak / 1e6:,.0f} MB",
        f"{info['file_bytes'] / 1e6:,.1f} MB",
        f"{verdict['violations']} violations",
    )


def growth():
    graph = load("Florida")
    order = breadth_first_order(graph.arcs.as_sparse(), 0, return_predecessors=False)
    edges = np.column_stack([graph.tails, graph.heads])
    heading("graph", *COLUMNS)
    for size in (10_000, 100_000):
        _report("part of Florida", edges[np.isin(edges, order[:size]).all(axis=1)], "tz3")
    _report("Florida", graph_file("Florida"), "tz3")


def shapes():
    steps = np.arange(100_000)
    rings = np.arange(500_000).reshape(-1, 5)
    graphs = {
        "100,000 rings of 5": np.column_stack([rings.ravel(), np.roll(rings, 1, axis=1).ravel()]),
        "path": np.column_stack([steps[:-1], steps[1:]]),
        "star": np.column_stack([np.zeros_like(steps[1:]), steps[1:]]),
    }
    heading("graph", *COLUMNS)
    for name, edges in graphs.items():
        for kind in ("tz2", "tz3", "pr", "hub"):
            _report(name, edges, kind)


def capped():
    heading(f"under a cap of {MEMORY_CAP / 1e6:.0f} MB", *COLUMNS)
    _report("New York", graph_file("New York"), "tz2", prefix=["prlimit", f"--data={MEMORY_CAP}"])


if __name__ == "__main__":
    main({"growth": growth, "shapes": shapes, "capped": capped})
