"""Write the sample graphs: `python sample_graphs/make.py`."""

import csv
import itertools
import math
import random
from pathlib import Path

import networkx

FOLDER = Path(__file__).parent
QUARTERS = ["North", "Old", "Upper", "Lower", "New", "South"]
SIGHTS = ["Gate", "Mill", "Market", "Green", "Bridge", "Square", "Well", "Yard"]


def town():
    """A made-up town: a skewed grid of places, cut by a river with two crossings. In metres."""
    rng = random.Random(1)
    streets = networkx.grid_2d_graph(len(QUARTERS), len(SIGHTS))
    streets.remove_edges_from(((row, 3), (row, 4)) for row in (0, 2, 3, 5))
    names = {(row, column): f"{QUARTERS[row]} {SIGHTS[column]}" for row, column in streets}
    names |= {(0, 0): "depot", (5, 7): "harbour", (2, 2): "station", (3, 6): "hospital"}
    place = {node: [300 * axis + rng.uniform(-90, 90) for axis in node] for node in streets}
    return [(names[u], names[v], round(math.dist(place[u], place[v]))) for u, v in streets.edges]


def write(name, header, rows):
    with (FOLDER / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(itertools.chain([header], rows))


if __name__ == "__main__":
    write("town.csv", ["from", "to", "length"], town())
    write("miserables.csv", ["source", "target"], networkx.les_miserables_graph().edges)
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(20, 20))
    write("grid.csv", ["source", "target"], grid.edges)
