"""The optimiser's speed, steadiness and bounds.

python benchmarks/optimiser.py [social] [cluster] [roads] [seeds] [bounds]
"""

import json
import random
import tempfile
import time
from pathlib import Path

import igraph
import numpy as np
import pandas
from common import heading, load, main, row, run, timed
from sizes import SMALL

import graphoracle


def _power_law(nodes, folder):
    random.seed(1)
    graph = igraph.Graph.Static_Power_Law(nodes, 5 * nodes, 2.3).connected_components().giant()
    path = Path(folder, "edges.csv")
    pandas.DataFrame(graph.get_edgelist(), columns=["u", "v"]).to_csv(path, index=False)
    return path


def social():
    heading("nodes", "kind", "entries per node", "time", "µs an entry", "peak memory")
    for nodes, kinds in ((100_000, ["tz2"]), (1_000_000, ["tz2", "tz3"])):
        with tempfile.TemporaryDirectory() as folder:
            path = _power_law(nodes, folder)
            for kind in kinds:
                output = Path(folder, "oracle.db")
                text, seconds, peak = run("build", path, "--kind", kind, "-o", output, "--json")
                info = json.loads(text)
                row(
                    f"{info['nodes']:,}",
                    f"`{kind}`",
                    f"{info['entries'] / info['nodes']:.1f}",
                    f"{seconds:.0f} s",
                    f"{1e6 * seconds / info['entries']:.2f}",
                    f"{peak / 1e6:,.0f} MB",
                )


def cluster():
    import distributed

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        distributed.LocalCluster(n_workers=2, **options) as workers,
        workers.get_client() as client,
    ):

        def processor_seconds():
            return np.array([time.process_time(), sum(client.run(time.process_time).values())])

        path, output = _power_law(1_000_000, folder), Path(folder, "oracle.db")
        before = processor_seconds()
        oracle, seconds = timed(graphoracle.build, path, client=client, output=output)
        here, there = processor_seconds() - before
        heading("entries", "time", "processor, caller and scheduler", "workers", "their share")
        spent = (f"{each:.0f} s" for each in (seconds, here, there))
        row(f"{oracle.info['entries']:,}", *spent, f"{there / (here + there):.0%}")


def roads():
    from routers import Peers

    _, pandana = timed(Peers(load("New York", directed=True), None).pandana)
    heading("New York `tz3`", "entries per node", "build", f"pandana's {pandana:.1f} s")
    for limit in (None, 5):
        oracle, seconds = timed(graphoracle.build, load("New York"), kind="tz3", time_limit=limit)
        per_node = oracle.info["entries"] / oracle.info["nodes"]
        name = f"`time_limit={limit}`" if limit else "default"
        row(name, f"{per_node:.1f}", f"{seconds:.1f} s", f"{seconds / pandana:.2f}x")


def seeds():
    heading("graph", "`tz3`, least of four seeds", "greatest", "spread", "`tz5`")
    for name in SMALL:
        graph = load(name).largest_component()
        sizes = [
            graphoracle.build(graph, kind="tz3", seed=seed).info["entries"] for seed in range(4)
        ]
        least, most, five = min(sizes), max(sizes), graphoracle.build(graph, kind="tz5").info
        row(name, f"{least:,}", f"{most:,}", f"{most / least - 1:.1%}", f"{five['entries']:,}")


def bounds():
    heading("`pr` with `certify`", "entries", "lower bound", "ratio", "build")
    for name in SMALL:
        graph = load(name).largest_component()
        oracle, seconds = timed(graphoracle.build, graph, kind="pr", certify=True)
        entries, bound = oracle.info["entries"], oracle.info["lower_bound"]
        row(name, f"{entries:,}", f"{bound:,.0f}", f"{entries / bound:.2f}", f"{seconds:.0f} s")


if __name__ == "__main__":
    main({each.__name__: each for each in (social, cluster, roads, seeds, bounds)})
