from collections import namedtuple
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from graphoracle.base.errors import InputWarning
from graphoracle.readers import as_graph
from tests.readers.helpers import assert_edges, refused

PATH = [(1, 2, 0.5), (2, 3, 4)]
Road = namedtuple("Road", "length source target")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_classes(kind):
    network = kind()
    network.add_node("alone")
    for length in (9, 2):
        network.add_edge((0, np.int64(1)), (0, "x"), length=length)
        network.add_edge((0, "x"), (0, 1), length=length)
    graph = as_graph(network)
    assert graph.nodes == ["alone", (0, 1), (0, "x")]
    assert_edges(graph, [((0, 1), (0, "x"), 2)])
    assert len(as_graph(network, directed=True).edges()) == 2


def test_a_digraph_read_as_undirected_gets_a_notice():
    with pytest.warns(InputWarning, match="1 one-way arc"):
        assert_edges(as_graph(nx.DiGraph([(1, 2)])), [(1, 2, 1)])


def test_igraph_with_and_without_names():
    network = igraph.Graph(3, [(0, 1)], edge_attrs={"weight": [2.5]})
    assert (as_graph(network).nodes, as_graph(network).edges()) == ([0, 1, 2], [(0, 1, 2.5)])
    network.vs["name"] = [30, 20, 10]
    assert as_graph(network).edges() == [(20, 30, 2.5)]


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_sparse_zeros_are_edges_and_repeats_are_not_summed(kind):
    matrix = kind(([0, 5, 3], ([0, 1, 1], [1, 2, 2])), shape=(4, 4))
    graph = as_graph(matrix, directed=True)
    assert (graph.nodes, graph.edges()) == ([0, 1, 2, 3], [(0, 1, 0), (1, 2, 3)])
    assert matrix.nnz == 3


def test_repeats_in_a_compressed_matrix_are_not_summed():
    matrix = sparse.csr_array(([5, 3], [1, 1], [0, 2, 2]), shape=(2, 2))
    assert as_graph(matrix, directed=True).edges() == [(0, 1, 3)]


@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64", "object", "category"])
def test_dataframe_ids_never_pass_through_a_float(dtype):
    big = 2**62 + 1
    frame = pd.DataFrame({"km": [0.5], "to": pd.Series([big], dtype=dtype), "from": [big + 1]})
    assert as_graph(frame, directed=True).edges() == [(big + 1, big, 0.5)]


@pytest.mark.parametrize(
    "source",
    [
        PATH,
        iter(PATH),
        np.array(PATH),
        np.array(PATH, dtype=[("u", int), ("v", int), ("w", float)]),
        [(1, 2, Fraction(1, 2)), [np.int8(2), 3, "4"]],
        [(u, v, {"weight": w}) for u, v, w in PATH],
        [(u, v, 0, {"length": w}) for u, v, w in PATH],
        [{"cost": w, "from": u, "to": v} for u, v, w in PATH],
        [Road(w, u, v) for u, v, w in PATH],
        pd.DataFrame(PATH),
        pd.DataFrame(PATH, columns=["u", "v", "length"]).set_index(["u", "v"]),
    ],
)
def test_forms_of_an_edge_list(source):
    assert_edges(as_graph(source), PATH)


def test_labels_from_python_are_unchanged():
    assert as_graph([("7", 7), (1.5, (1, "a"))]).nodes == ["7", 7, 1.5, (1, "a")]


@pytest.mark.parametrize(
    ("source", "options", "mentions"),
    [
        (nx.Graph([(1, 2, {"weight": 1}), (2, 3, {})]), {}, ["from 2 to 3", "missing"]),
        (nx.Graph([(1, 2, {"length": 1})]), {"weight": "lenght"}, ["lenght", "length"]),
        (nx.Graph([(1, 2)]), {"source": 1}, ["--source"]),
        (nx.Graph([(1, frozenset())]), {}, ["label"]),
        (nx.Graph(), {}, ["no edges"]),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), {}, ["'a'"]),
        (sparse.coo_array((2, 3)), {}, ["square"]),
        (sparse.coo_array([[0, 1j], [0, 0]]), {}, ["complex"]),
        (sparse.coo_array((10**12, 10**12)), {}, ["limit"]),
        (pd.DataFrame({"u": [1, None], "v": [2, 3]}), {}, ["row 2", "missing"]),
        (pd.DataFrame({"u": [2.0**60], "v": [2]}), {}, ["row 1", "float"]),
        (pd.DataFrame({"u": [1], "v": [2], "w": [2**53 + 1]}), {}, ["row 1", "exactly"]),
        (np.zeros((5, 5)), {}, ["from_distances"]),
        ([(1, 2, 10**400)], {}, ["row 1"]),
        ([(1, 2, 1), (2, 3)], {}, ["row 2"]),
        ([(1, [2])], {}, ["row 1", "label"]),
        ([(1, 2), (True, 3)], {}, ["row 2", "label"]),
        ([("a", "\ud800")], {}, ["UTF-8"]),
        (["ab", "bc"], {}, ["row 1"]),
        ([], {}, ["no edges"]),
        ({1: [2]}, {}, ["dict"]),
        (7, {}, ["int"]),
        (PATH, {"delimiter": ","}, ["--delimiter"]),
        (PATH, {"wieght": 3}, ["wieght", "weight"]),
    ],
)
def test_a_fault_gets_a_message(source, options, mentions):
    with refused(*mentions):
        as_graph(source, **options)


def test_a_graph_is_kept_or_converted(write):
    graph = as_graph(write("1 2 5\n"))
    arcs = as_graph(graph, directed=True)
    assert arcs.edges() == [(1, 2, 5), (2, 1, 5)]
    assert as_graph(arcs) is arcs
    assert as_graph(arcs, directed=False).edges() == graph.edges()
    assert as_graph(graph, unweighted=True).edges() == [(1, 2, 1)]
