"""Compile kernels with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba, free of the interpreter lock, and cached where a folder is writable."""
    return _compiled(function)


def compiled_lean(function: Function) -> Function:
    """Compile a kernel that neither makes nor returns an array, and so need count no references.

    Counting them takes most of the time of a small function that is handed a tuple of arrays.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    import numba

    options |= {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))
