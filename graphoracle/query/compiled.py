"""Compiles a query for loaded tables, as one call and as a loop."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from graphoracle.base.arrays import Array, Floats, Ints
from graphoracle.base.jit import OPTIONS, kernel
from graphoracle.query.algorithm import Algorithm, Query

Single = Callable[[int, int], float]
Batch = Callable[[Ints, Ints, Floats], None]

_PAIRS_AHEAD = 32
_CACHE_BYTES = 1 << 24
_WORDS_PER_FIELD = 8  # numba's description of an array has seven


def compile_single(algorithm: Algorithm, query: Query, tables: Any) -> Single:
    """Return `f(u, v)`. Unpacking the tables would take longer than the query, so they are
    unpacked once, and each call gets the address of the result."""
    unpacked = np.zeros(_WORDS_PER_FIELD * len(tables), np.int64)
    _unpack(tables, unpacked)
    entry_point = _single(algorithm, query, numba.typeof(tables))
    single = partial(entry_point, unpacked.ctypes.data, None)
    vars(single)["keeps_alive"] = (tables, unpacked)
    return single


def compile_batch(algorithm: Algorithm, query: Query, tables: Any) -> Batch:
    """Return `f(sources, targets, answers)`."""
    in_cache = sum(getattr(field, "nbytes", 0) for field in tables) < _CACHE_BYTES
    return partial(_batch(algorithm, query, numba.typeof(tables)), tables, in_cache)


@cache
def _single(algorithm: Algorithm, query: Query, tables_type: Any) -> Any:
    def single(address: int, of_type: Any, u: int, v: int) -> float:
        return query(_load(address, of_type), u, v)

    # Releasing the GIL or dispatching on types would also cost more than they save.
    dispatcher = kernel(_prepared(single, algorithm, query, tables_type), nogil=False)
    word = numba.int64
    return dispatcher.compile((word, numba.types.TypeRef(tables_type), word, word))


@cache
def _batch(algorithm: Algorithm, query: Query, tables_type: Any) -> Any:
    touch = algorithm.touch

    def batch(tables: Any, in_cache: bool, sources: Ints, targets: Ints, answers: Floats) -> None:
        for first in range(0, len(answers), _PAIRS_AHEAD):
            pairs = range(first, min(first + _PAIRS_AHEAD, len(answers)))
            if not in_cache:
                for pair in pairs:
                    answers[pair] = touch(tables, sources[pair], targets[pair])
            for pair in pairs:
                answers[pair] = query(tables, sources[pair], targets[pair])

    return kernel(_prepared(batch, algorithm, query, tables_type))


def _prepared(wrapper: Any, algorithm: Algorithm, query: Query, tables_type: Any) -> Any:
    """Let `wrapper` call the query, and name it after the query's code and types.

    numba files its cache by name, and notices changes to the wrapper's own file alone.
    """
    identity = hashlib.sha256(f"{query.__module__}.{query.__name__}{tables_type}".encode())
    for function in (query, algorithm.touch, *algorithm.helpers):
        _register(function)
        identity.update(inspect.getsource(function).encode())
    wrapper.__qualname__ = f"{wrapper.__name__}_{identity.hexdigest()[:16]}"
    return wrapper


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(forceinline=True, **OPTIONS)(function)


@kernel
def _unpack(tables: Any, memory: Array) -> None:
    _store(memory.ctypes.data, tables)


def _typed_store(_: Any, address: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.inttoptr(arguments[0], arguments[1].type.as_pointer())
        builder.store(arguments[1], pointer)

    return numba.void(address, value), emit


def _typed_load(_: Any, address: Any, of_type: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        layout = context.get_value_type(signature.return_type)
        return builder.load(builder.inttoptr(arguments[0], layout.as_pointer()))

    return of_type.instance_type(address, of_type), emit


_store, _load = intrinsic(_typed_store), intrinsic(_typed_load)
