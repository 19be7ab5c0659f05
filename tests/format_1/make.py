"""How the files in this folder were made. They guard a released format: never make them again."""

import json
import math
from pathlib import Path

import graphoracle

FOLDER = Path(__file__).parent
RING = [(node, (node + 1) % 12, 1 + 37 * node % 300) for node in range(12)] + [
    (0, 6, 0),
    (20, 21, 5),
]
NAMED = [(f"n{u}", f"n{v}", weight / 7) for u, v, weight in RING]
MIXED = [((u, "x") if u % 2 else u, (v, "x") if v % 2 else v, 2**33 * w) for u, v, w in RING]
BUILDS = {
    "tz1": (RING, {"kind": "tz1"}),
    "tz2-outliers": (NAMED, {"kind": "tz2", "outliers": 2}),
    "tz3": (MIXED, {"kind": "tz3"}),
    "pr": (RING, {"kind": "pr"}),
    "hub": (NAMED, {"kind": "hub"}),
    "hub-directed": (RING, {"directed": True}),
}


def answers(oracle):
    def plain(matrix):
        return [[x if math.isfinite(x) else str(x) for x in row] for row in matrix.tolist()]

    nodes = oracle.nodes
    return {
        "nodes": repr(nodes),
        "landmarks": repr(oracle.landmarks),
        "outliers": repr(oracle.outliers),
        "distances": plain(oracle.matrix(nodes)),
        "tight": plain(oracle.matrix(nodes, tight=True)),
    }


if __name__ == "__main__":
    for name, (edges, options) in BUILDS.items():
        with graphoracle.build(edges, output=FOLDER / f"{name}.db", **options) as oracle:
            expected = {"info": oracle.info, "answers": answers(oracle)}
        (FOLDER / f"{name}.json").write_text(json.dumps(expected) + "\n")
