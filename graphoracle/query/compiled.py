"""Compiles a query for loaded tables, as one call and as a loop."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.extending import register_jitable

from graphoracle.base.arrays import Floats, Ints
from graphoracle.base.jit import OPTIONS, kernel
from graphoracle.query.algorithm import Algorithm, Query


def compile_query(algorithm: Algorithm, query: Query, tables: Any, batch: bool) -> Any:
    """Return `f(tables, u, v)` or `f(tables, sources, targets, answers)`, for these types only."""
    return _entry_point(algorithm, query, numba.typeof(tables), batch)


@cache
def _entry_point(algorithm: Algorithm, query: Query, tables_type: Any, batch: bool) -> Any:
    def one(tables: Any, u: int, v: int) -> float:
        return query(tables, u, v)

    def many(tables: Any, sources: Ints, targets: Ints, answers: Floats) -> None:
        for pair in range(len(answers)):
            answers[pair] = query(tables, sources[pair], targets[pair])

    # numba files its cache by name, and notices changes to this file alone.
    identity = hashlib.sha256(f"{query.__module__}.{query.__name__}{tables_type}".encode())
    for function in (query, *algorithm.helpers):
        _register(function)
        identity.update(inspect.getsource(function).encode())
    wrapper: Any = many if batch else one
    wrapper.__qualname__ = f"{wrapper.__name__}_{identity.hexdigest()[:16]}"

    nodes = numba.int64[::1] if batch else numba.int64
    arguments = (tables_type, nodes, nodes, numba.float64[::1])[: 3 + batch]
    # Releasing the GIL, or dispatching on types, would take longer than one query.
    return kernel(wrapper, nogil=batch).compile(arguments)


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(forceinline=True, **OPTIONS)(function)
