"""The decorator for compiled kernels. Importing it imports numba, which is slow."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The last two come from a file that a crash cut short.
_CACHE_TROUBLE = (OSError, EOFError, pickle.UnpicklingError)


class _OptionalCache:
    """Numba's cache, except that a full disk or an unreadable file only costs a compilation."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *signature: Any) -> Any:
        with suppress(*_CACHE_TROUBLE):
            return self._cache.load_overload(*signature)
        return None

    def save_overload(self, *compiled: Any) -> None:
        try:
            self._cache.save_overload(*compiled)
        except _CACHE_TROUBLE:
            # The index is written first, and may now point to the code of an older source.
            with suppress(OSError):
                self._cache.flush()


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        compiled = numba.njit(function, nogil=True)
    if hasattr(compiled, "_cache"):  # numba has no public way to choose a cache
        compiled._cache = _OptionalCache(compiled._cache)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Paste `function` into the kernels that call it, which must stand in the same module.

    Numba's cache does not notice a change to another file.
    """
    return cast(_Function, numba.njit(function, inline="always"))


def is_cached(dispatcher: Any, signature: tuple[Any, ...]) -> bool | None:
    """Whether a kernel's machine code is on disk, or None if there is no folder to keep it in."""
    if not getattr(getattr(dispatcher, "_cache", None), "cache_path", None):
        return None
    return dispatcher._cache.load_overload(signature, dispatcher.targetctx) is not None
