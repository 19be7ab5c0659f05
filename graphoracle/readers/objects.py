"""Edges from the graphs, matrices and tables of other libraries.

None of those libraries is imported here: whoever holds one of their objects has done that.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from graphoracle.base.arrays import Array
from graphoracle.base.errors import InputError
from graphoracle.readers import nodes
from graphoracle.readers.edges import Edges
from graphoracle.readers.limits import check_node_count
from graphoracle.readers.options import COLUMN_OPTIONS, WEIGHT_OPTIONS, Options
from graphoracle.readers.tabular import attributes, vocabulary
from graphoracle.readers.tabular.columns import SAMPLE_ROWS, Column
from graphoracle.readers.tabular.records import Records, Values, read_records
from graphoracle.readers.weights import as_weights
from graphoracle.readers.wording import counted, quoted


def read_object(source: Any, options: Options) -> Edges:
    for module, class_name, name, allowed, reader in (
        ("networkx", "Graph", "networkx graph", WEIGHT_OPTIONS, _from_networkx),
        ("igraph", "Graph", "igraph graph", WEIGHT_OPTIONS, _from_igraph),
        ("scipy.sparse", "sparray", "sparse matrix", ("unweighted",), from_sparse),
        ("scipy.sparse", "spmatrix", "sparse matrix", ("unweighted",), from_sparse),
        ("pandas", "DataFrame", "DataFrame", COLUMN_OPTIONS, _from_frame),
        ("numpy", "ndarray", "numpy array", COLUMN_OPTIONS, _from_array),
        ("collections.abc", "Iterable", "list of edges", COLUMN_OPTIONS, _from_iterable),
    ):
        if _is_instance(source, module, class_name):
            options.allow_only(allowed, f"the {name}")
            return reader(source, options).described(format=name)
    raise _not_a_graph(source)


def _is_instance(source: object, module: str, class_name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), class_name, ()))


def from_sparse(matrix: Any, options: Options, first: int = 0) -> Edges:
    """Take each stored entry as an arc between nodes numbered from `first`."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " by ".join(map(str, matrix.shape))
        raise InputError(f"the matrix of a graph must be square, and this one is {shape}")
    check_node_count(matrix.shape[0])
    entries = matrix.tocoo()  # keeps stored zeros and repeated entries as they are
    tails, heads = entries.row.astype(np.int32), entries.col.astype(np.int32)
    labels: list[Any] = list(range(first, first + matrix.shape[0]))
    if options.unweighted:
        return Edges(labels, tails, heads, None, True)
    weights = as_weights(
        entries.data,
        lambda index: f"entry ({tails[index] + first}, {heads[index] + first})",
        " (--unweighted counts every entry as 1)",
    )
    return Edges(labels, tails, heads, weights, True, {"weights": "the stored entries"})


def from_igraph(graph: Any, labels: list[Any], options: Options) -> Edges:
    ends = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    numbered = nodes.ascending_if_integers(labels, ends[:, 0], ends[:, 1])
    values = {name: graph.es[name] for name in graph.es.attributes()}
    return attributes.weighted(Edges(*numbered, None, graph.is_directed()), values, options)


def _from_igraph(graph: Any, options: Options) -> Edges:
    # igraph keeps the nodes of a graph converted from networkx under the second name.
    key = next((key for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
    labels = nodes.labels_from_python(graph.vs[key] if key else range(graph.vcount()))
    if (repeat := nodes.first_repeat(labels)) is not None:
        raise InputError(f"two vertices have the name {quoted(repeat)}: give each its own")
    return from_igraph(graph, labels, options)


def _from_networkx(graph: Any, options: Options) -> Edges:
    position = {node: index for index, node in enumerate(graph)}
    records = list(graph.edges(data=True))
    tails, heads = (np.array([position[edge[end]] for edge in records], np.int32) for end in (0, 1))
    numbered = nodes.ascending_if_integers(nodes.labels_from_python(graph), tails, heads)
    values = attributes.by_name([data for _, _, data in records])
    return attributes.weighted(Edges(*numbered, None, graph.is_directed()), values, options)


def _from_frame(frame: Any, options: Options) -> Edges:
    # OSMnx keeps u, v and key in the index.
    pairs = vocabulary.end_pairs([str(name) for name in (frame.index.name, *frame.columns)])
    holds_ends = frame.index.nlevels > 1 or (pairs and 0 in pairs[0])
    if holds_ends and not set(frame.index.names) & {None, *frame.columns}:
        frame = frame.reset_index()

    def values(position: int, rows: int | None = None) -> Values:
        series = frame.iloc[:rows, position]
        if series.hasnans:
            return list(series.astype(object).where(series.notna(), None))
        return np.asarray(series)

    named = any(isinstance(name, str) for name in frame.columns)
    columns = [
        Column(position, str(name) if named else None, list(values(position, SAMPLE_ROWS)))
        for position, name in enumerate(frame.columns)
    ]
    return read_records(Records(columns, values), options)


def _from_array(array: Array, options: Options) -> Edges:
    array = np.asarray(array)
    if array.ndim == 1 and (names := array.dtype.names):
        return _from_columns([array[name] for name in names], names, options)
    if array.ndim == 1 and array.dtype == object:
        return _from_iterable(array, options)
    square = array.ndim == 2 and array.shape[0] == array.shape[1] and options.source is None
    if array.ndim != 2 or (square and (len(array) > 3 or _is_distance_matrix(array))):
        raise InputError(
            f"an array of edges has a row for each edge, and this one has shape {array.shape}: "
            "pass a matrix of distances to from_distances, an adjacency matrix to "
            "scipy.sparse.coo_array, or name the columns with source and target"
        )
    return _from_columns(list(array.T), None, options)


def _is_distance_matrix(array: Array) -> bool:
    return bool(array.dtype.kind in "biuf" and not array.diagonal().any() and len(array) == 3)


def _from_iterable(source: Iterable[Any], options: Options) -> Edges:
    if isinstance(source, Mapping | bytes | bytearray) or hasattr(source, "read"):
        raise _not_a_graph(source)
    rows = list(source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        named = attributes.by_name(rows)
        return _from_columns(list(named.values()), list(named), options)
    for number, row in enumerate(rows, 1):
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__") or len(row) < 2:
            raise InputError(f"row {number}: expected (u, v) or (u, v, weight), not {quoted(row)}")
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {number} has {counted(len(row), 'value')} and row 1 has {len(rows[0])}: "
                "give every edge a weight, or none"
            )
    columns: list[Values] = list(zip(*rows, strict=True))
    if len(columns) > 2 and all(isinstance(value, Mapping) for value in columns[-1]):
        ends = Options(source=options.source or 1, target=options.target or 2, unweighted=True)
        edges = _from_columns(columns[:-1], None, ends)
        return attributes.weighted(edges, attributes.by_name(list(columns[-1])), options)
    return _from_columns(columns, getattr(rows[0], "_fields", None) if rows else None, options)


def _from_columns(values: Sequence[Values], names: Sequence[str] | None, options: Options) -> Edges:
    columns = [
        Column(position, names[position] if names else None, list(column[:SAMPLE_ROWS]))
        for position, column in enumerate(values)
    ]
    return read_records(Records(columns, values.__getitem__), options)


def _not_a_graph(source: object) -> InputError:
    return InputError(
        f"cannot read a graph from a {type(source).__name__}: give a path, a networkx or igraph "
        "graph, a scipy sparse matrix, a DataFrame or an iterable of edges"
    )
