"""Files and Python objects, read into a `Graph`."""

from graphoracle.readers.files import FORMATS
from graphoracle.readers.graphs import as_graph, read

__all__ = ["FORMATS", "as_graph", "read"]
