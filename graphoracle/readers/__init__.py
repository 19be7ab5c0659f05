"""Files and Python objects, read into a `Graph`."""

from graphoracle.readers.files import FORMATS
from graphoracle.readers.graphs import as_graph, read
from graphoracle.readers.metric import from_distances
from graphoracle.readers.queries import read_pairs, read_places

__all__ = ["FORMATS", "as_graph", "from_distances", "read", "read_pairs", "read_places"]
