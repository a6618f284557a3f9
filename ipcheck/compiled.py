"""The decorator for compiled kernels. Importing it imports numba, which is slow."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        compiled = numba.njit(function, nogil=True)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Paste `function` into the kernels that call it, which must stand in the same module.

    Numba's cache does not notice a change to another file.
    """
    return cast(_Function, numba.njit(function, inline="always"))
