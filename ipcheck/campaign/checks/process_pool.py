"""Helper processes kept between uses, since starting one costs as much as thirty uses."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar


class _Closable(Protocol):
    def close(self) -> None: ...


_Key = TypeVar("_Key", bound=Hashable)
_Helper = TypeVar("_Helper", bound=_Closable)

_idle: dict[Hashable, list[Any]] = {}
_lock = threading.Lock()


@contextmanager
def borrowed(make: Callable[[_Key], _Helper], key: _Key) -> Iterator[_Helper]:
    """An idle `make(key)` or a new one. It is kept for later, unless the block fails."""
    with _lock:
        spare = _idle.get((make, key))
        helper = spare.pop() if spare else make(key)
    try:
        yield helper
    except BaseException:
        helper.close()
        raise
    with _lock:
        _idle.setdefault((make, key), []).append(helper)


def close_pool() -> None:
    with _lock:
        while _idle:
            for helper in _idle.popitem()[1]:
                helper.close()
