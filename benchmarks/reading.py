"""Time `read` beside `pandas.read_csv` on clean edge lists.

`read` also numbers the labels, sorts the edges and drops repeats. Imports and compilation are
left out for both. Run: python benchmarks/reading.py [--edges N] [--nodes N] [--repeats N]
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from graphoracle.base.errors import InputWarning
from graphoracle.readers import read


def edge_lists(edges, nodes):
    """Yield a description and the text of each kind of file. Random ends are the hardest case."""
    rng = np.random.default_rng(0)
    tails, heads = rng.integers(nodes, size=(2, edges)).tolist()
    lengths = (rng.random(edges) * 1000).tolist()
    for labels, prefix in (("integer", ""), ("text", "stop_")):
        for weights, cell in (("none", ""), ("3 decimals", ",{2:.3f}"), ("17 digits", ",{2!r}")):
            row = f"{prefix}{{0}},{prefix}{{1}}{cell}\n"
            header = "source,target,length\n" if cell else "source,target\n"
            yield labels, weights, header + "".join(map(row.format, tails, heads, lengths))


def seconds(reader, path):
    start = time.perf_counter()
    reader(path)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=5_000_000)
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)  # a few random edges come both ways

    print(f"{'labels':<9}{'weights':<12}{'read':>8}{'pandas':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for labels, weights, text in edge_lists(arguments.edges, arguments.nodes):
            path.write_text(text)
            runs = [
                (seconds(read, path), seconds(pd.read_csv, path)) for _ in range(arguments.repeats)
            ]
            ours, theirs = np.min(runs, axis=0)
            print(f"{labels:<9}{weights:<12}{ours:>7.2f}s{theirs:>8.2f}s{ours / theirs:>7.2f}")


if __name__ == "__main__":
    main()
