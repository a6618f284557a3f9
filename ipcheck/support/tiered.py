"""Tiered compilation: kernels that run as plain Python until compiling them is worth it.

Importing numba takes half a second and compiling takes several, which is more than a small model
needs in all. So a kernel is interpreted at first. Once that has cost a moment, its machine code is
loaded from numba's cache, or else a child process compiles it while the interpreter carries on.
A kernel must give the same result either way.
"""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module
from typing import Any, Generic, ParamSpec, TypeVar

from ipcheck.support.resident_process import ResidentProcess

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_SECONDS_INTERPRETED = 0.2

_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []
_registering, _one_child_at_a_time = threading.Lock(), threading.Lock()


def subroutine(function: _Function) -> _Function:
    """Let the tiered kernels of the same module call `function`.

    Numba's cache does not notice a change to another file.
    """
    _unregistered.append((function, {"_nrt": True}))
    return function


def leaf_subroutine(function: _Function) -> _Function:
    """A `subroutine` that makes no array. It is spared the counting of references to its own."""
    _unregistered.append((function, {"_nrt": False}))
    return function


def vectorised_subroutine(function: _Function) -> _Function:
    """A `leaf_subroutine` whose floats may be summed in any order. It is not for interpreting."""
    options = {"_nrt": False, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    _unregistered.append((function, options))
    return function


class TieredKernel(Generic[_Arguments, _Result]):
    """A decorator for a module's function. Every call must pass the same types."""

    _seconds_interpreted = 0.0
    """By all kernels together, since the import of numba is paid only once."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        self.interpreted, self.__doc__ = function, function.__doc__
        self._compiled: Callable[_Arguments, _Result] | None = None
        self._is_requested = False

    def __call__(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if self._compiled or self.is_compiled(0, *arguments):
            assert self._compiled
            return self._compiled(*arguments, **keywords)
        began = time.perf_counter()
        result = self.interpreted(*arguments, **keywords)
        TieredKernel._seconds_interpreted += time.perf_counter() - began
        return result

    def is_compiled(self, seconds: float, *arguments: Any) -> bool:
        """Whether it is compiled by now. If not, that costs the caller about so many `seconds`."""
        if not self._is_requested:
            TieredKernel._seconds_interpreted += seconds
            if TieredKernel._seconds_interpreted > _SECONDS_INTERPRETED or "numba" in sys.modules:
                self._is_requested = True
                self._request(arguments, is_urgent=seconds > 1)
        return self._compiled is not None

    def _request(self, arguments: tuple[Any, ...], is_urgent: bool) -> None:
        from numba import typeof

        from ipcheck.support.compiling import is_cached

        signature, dispatcher = tuple(map(typeof, arguments)), self.dispatcher()
        if is_cached(dispatcher, signature) is False and not hasattr(sys, "frozen"):
            given = dispatcher, signature, nullcontext() if is_urgent else _one_child_at_a_time
            threading.Thread(target=self._compile_in_a_child, args=given, daemon=True).start()
        else:
            self._compiled = dispatcher

    def dispatcher(self) -> Any:
        from numba.extending import register_jitable

        from ipcheck.support.compiling import kernel

        with _registering:
            while _unregistered:
                function, options = _unregistered.pop()
                register_jitable(**options)(function)
        return kernel(self.interpreted)

    def _compile_in_a_child(
        self, dispatcher: Any, signature: tuple[Any, ...], turn: AbstractContextManager[object]
    ) -> None:
        """Should the child fail, the next call compiles the kernel itself."""
        function = self.interpreted
        with turn, suppress(OSError):
            child = ResidentProcess(f"{__name__}:Compiler", detached=True)
            try:
                child.call("compile", function.__module__, function.__name__, signature)
            finally:
                child.close()
        self._compiled = dispatcher


class Compiler:
    """The child's side, which leaves the machine code in numba's cache."""

    def compile(self, module: str, name: str, signature: tuple[Any, ...]) -> None:
        getattr(import_module(module), name).dispatcher().compile(signature)
