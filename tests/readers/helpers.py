from contextlib import contextmanager

import numpy as np
import pytest

from graphoracle.base.errors import InputError


def undirected(edges):
    """Return edges in a form that ignores their order and direction, but not their types."""
    return sorted((*sorted(map(repr, (u, v))), float(weight)) for u, v, weight in edges)


def assert_edges(graph, expected):
    assert_invariants(graph)
    assert undirected(graph.edges()) == undirected(expected)


def assert_invariants(graph):
    assert len(set(graph.nodes)) == len(graph.nodes) > 0
    assert {type(node) for node in graph.nodes} <= {int, float, str, tuple}
    if all(isinstance(node, int) for node in graph.nodes):
        assert graph.nodes == sorted(graph.nodes)
    assert graph.tails.dtype == graph.heads.dtype == np.int32
    assert graph.weights.dtype == np.float64
    assert np.isfinite(graph.weights).all()
    assert not np.signbit(graph.weights).any()
    assert (graph.tails != graph.heads if graph.directed else graph.tails < graph.heads).all()
    for ends in (graph.tails, graph.heads):
        assert ((ends >= 0) & (ends < graph.size)).all()
    assert (np.diff(graph.tails.astype(np.int64) * graph.size + graph.heads) > 0).all()
    assert {"format", "weights", "direction"} <= set(graph.reading)


@contextmanager
def refused(*mentions):
    with pytest.raises(InputError) as caught:
        yield
    for mention in mentions:
        assert mention in str(caught.value)
