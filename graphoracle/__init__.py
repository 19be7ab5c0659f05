"""Small, optimised distance oracles for graphs, stored in SQLite.

Only the names exported here are public.
"""

from graphoracle.base.errors import (
    GraphOracleError,
    InputError,
    InputWarning,
    NoPathError,
    OracleFileError,
    OutlierError,
    TooLargeError,
    UnknownNodeError,
)
from graphoracle.build import build
from graphoracle.graph.graph import Graph
from graphoracle.query.oracle import Oracle
from graphoracle.query.oracle import open_oracle as open
from graphoracle.readers import from_distances, read

__all__ = [
    "Graph",
    "GraphOracleError",
    "InputError",
    "InputWarning",
    "NoPathError",
    "Oracle",
    "OracleFileError",
    "OutlierError",
    "TooLargeError",
    "UnknownNodeError",
    "build",
    "from_distances",
    "open",
    "read",
]
