import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from graphoracle.base.errors import TooLargeError
from graphoracle.readers import from_distances, limits
from tests.readers.helpers import assert_edges, refused

MATRIX = [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]


def triangle(a, b, c):
    return [(a, b, 1.5), (a, c, 2), (b, c, 3)]


def test_labels():
    assert_edges(from_distances(MATRIX), triangle(0, 1, 2))
    assert_edges(from_distances(MATRIX, [9, 5, 7]), triangle(9, 5, 7))
    frame = pd.DataFrame(MATRIX, list("abc"), list("abc"))
    assert_edges(from_distances(frame[["c", "a", "b"]]), triangle("a", "b", "c"))


def test_coincident_points_and_a_single_one():
    assert from_distances([[0, 0], [0, 0]]).edges() == [(0, 1, 0)]
    assert from_distances([[0]]).nodes == [0]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_does_not_break_the_triangle_inequality(dtype):
    on_a_line = np.random.default_rng(0).random((40, 1)) * [0.3, 0.7]
    assert len(from_distances(cdist(on_a_line, on_a_line).astype(dtype)).edges()) == 40 * 39 / 2


@pytest.mark.parametrize(
    ("matrix", "mentions"),
    [
        ([[0, 1, 9], [1, 0, 1], [9, 1, 0]], ["triangle", "from 'a' to 'c'", "way of 'b'"]),
        ([[0, 1, 1], [1, 0, 2], [1, 1, 0]], ["asymmetric", "from 'b' to 'c'"]),
        ([[0, 1, 1], [1, 4, 1], [1, 1, 0]], ["diagonal", "'b'"]),
        ([[0, 1, np.nan], [1, 0, 1], [1, 1, 0]], ["missing", "from 'a' to 'c'"]),
        ([[0, -1, 1], [-1, 0, 1], [1, 1, 0]], ["negative", "from 'a' to 'b'"]),
        ([[0, 1, 1], [1, 0]], ["square"]),
        ([[0, 1], [1, 0]], ["3 labels"]),
    ],
)
def test_what_is_no_metric_is_refused(matrix, mentions):
    with refused(*mentions):
        from_distances(matrix, "abc")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0 1.5 2\n1.5 0 3\n2 3 0\n", (0, 1, 2)),
        ("0,1,2\n0,1.5,2\n1.5,0,3\n2,3,0\n", (0, 1, 2)),
        ("7,8,9\n0,1.5,2\n1.5,0,3\n2,3,0\n", (7, 8, 9)),
        (",0,1,2\n0,0,1.5,2\n1,1.5,0,3\n2,2,3,0\n", (0, 1, 2)),
        ("id,1,2,3\n1,0,1.5,2\n2,1.5,0,3\n3,2,3,0\n", (1, 2, 3)),
        ("a b c\n0 1.5 2\n1.5 0 3\n2 3 0\n", "abc"),
        ("a b c\na 0 1.5 2\nb 1.5 0 3\nc 2 3 0\n", "abc"),
        ("3\na 0 1.5 2\nb 1.5 0 3\nc 2 3 0\n", "abc"),
        ("Distances\nkm;c;a;b\na;2;0;1,5\nb;3;1,5;0\nc;0;2;3\n", "abc"),
        ("\tA\tB\tC\na\t0\t1.5\t2\nb\t1.5\t0\t3\nc\t2\t3\t0\n", "abc"),
    ],
)
def test_matrix_files(read_text, text, labels):
    assert_edges(read_text(text, format="matrix"), triangle(*labels))


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        ("0 1 2\n1 0\n2 3 0\n", ["line 2"]),
        ("0 1 2\n1 0 x\n2 3 0\n", ["line 2, column 3"]),
        ("0 1 2 3\n1 0 1 2\n", ["square"]),
        ("5 1 2\n1 0 3\n2 3 0\n", ["diagonal"]),
        (",a,b\na,0,1\nc,1,0\n", ["line 1", "labels"]),
    ],
)
def test_faults_in_matrix_files(read_text, text, mentions):
    with refused(*mentions):
        read_text(text, format="matrix")


def test_the_size_is_limited(monkeypatch, read_text):
    monkeypatch.setattr(limits, "MAX_MATRIX_POINTS", 2)
    with pytest.raises(TooLargeError, match="limit is 2"):
        from_distances(MATRIX)
    with pytest.raises(TooLargeError, match="limit is 2"):
        read_text("0 1 1 1\n", format="matrix")
