"""Compile kernels with numba, and cache them until the source of any kernel changes.

numba checks only a kernel's own file, though its machine code holds that of the kernels it calls.
So each cache file has in its name a digest of all the sources that any kernel is made from.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from subprocess import Popen
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted, register_jitable

from fleetopt.core.progress import is_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

compiling_ahead: list[Popen[bytes]] = []

_PACKAGE = Path(__file__).parents[1]
_IMPORTED_MODULE = re.compile(rb"^from fleetopt\.([\w.]+) import", re.MULTILINE)
# No kernel is passed to another as a value, so none needs the C wrapper, which is slow to compile.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile with numba, free of the interpreter lock, and cached where a folder is writable."""
    return _cached(function)


def compiled_lean(function: Function) -> Function:
    """Compile a kernel that neither makes nor returns an array, and so need count no references.

    `_nrt` is private to numba, but has no public stand-in: counting slows the search for tours by
    a third, and even with `forceinline` it slows the reset by up to a fifth.
    """
    return _cached(function, _nrt=False)


def compiled_inner(function: Function) -> Function:
    """A lean kernel that only other kernels call. With no entry for Python, it compiles sooner."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def compiled_small(function: Function) -> Function:
    """An inner kernel that does less work than it takes to pass its arguments, so is not called."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel with one caller, compiled as part of it. Each level of calls between a kernel and
    its entry is optimised anew, which a first run pays for."""
    options: dict[str, Any] = {"inline": "always", "_nrt": False, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def awaits_caching(kernel: Any) -> bool:
    """Whether the kernel has a cache folder, but no file in it yet."""
    folder = kernel.stats.cache_path if is_jitted(kernel) else None
    return folder is not None and not any(Path(folder).glob(f"*.{kernel.__qualname__}-*.nbc"))


def wait_for_kernels() -> None:
    """Another process that compiles them ahead is done sooner than this one would be."""
    if compiling_ahead and compiling_ahead[0].poll() is None:
        is_compiling.set()
        compiling_ahead[0].wait()
        is_compiling.clear()


def _cached(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_sources_digest()}"  # numba names the cache files after it
    try:
        kernel = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))
    if is_jitted(kernel):  # NUMBA_DISABLE_JIT leaves it plain Python
        _remove_stale_files(Path(str(kernel.stats.cache_path)))
    return cast(Function, kernel)


@cache
def _sources_digest() -> str:
    """Covers the modules with kernels, and those that they import constants and types from."""
    sources = set()
    for path in _PACKAGE.rglob("*.py"):
        if __name__.encode() in (text := path.read_bytes()):
            modules = (name.decode().replace(".", "/") for name in _IMPORTED_MODULE.findall(text))
            sources |= {path, *(_PACKAGE / f"{module}.py" for module in modules)}
    texts = (path.read_bytes() for path in sorted(sources) if path.is_file())
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12]


@cache
def _remove_stale_files(folder: Path) -> None:
    """numba has a cache folder for each source folder, so this one holds only our kernels."""
    for path in folder.glob("*.nb[ic]"):
        if _sources_digest() not in path.name:
            with contextlib.suppress(OSError):
                path.unlink()


class _CompileListener(event.Listener):
    """Keep `is_compiling` set from the start of a kernel to its end, with all that it calls."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        is_compiling.set()

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            is_compiling.clear()


event.register("numba:compile", _CompileListener())
