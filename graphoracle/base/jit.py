"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate: callers pass every array in. That lets us switch off numba's reference
# counting, whose atomic updates would otherwise dominate small functions shared by threads.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, nogil: bool = True) -> Function:
    """Compile on first use, release the GIL, and cache the machine code where that is possible."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=nogil, **OPTIONS)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, numba.njit(nogil=nogil, **OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call, into their bodies."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
    return cast(Function, compiler(function))
