"""The limit on each large allocation."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

from ipcheck.support.errors import InputError, LimitError

_PREFIXES = " KMGTPE"
_SIZE = re.compile(rf"(\d+\.?\d*) *([{_PREFIXES[1:]}]?)(I?)B?")


@dataclass(frozen=True)
class MemoryLimit:
    size: int
    """The most bytes that one allocation may take."""

    def require(self, size: int, what: str, remedy: str = "use a smaller b") -> None:
        """Refuse `what` before its `size` bytes are allocated."""
        if size > self.size:
            raise LimitError(
                f"{what} needs {size_text(size)}, over the memory limit of "
                f"{size_text(self.size)}; {remedy}, or raise --max-memory (max_memory=)"
            )


def memory_limit(size: int | str | None) -> MemoryLimit:
    """The limit from a count, a text such as "2GB" or "512MiB", or None for the default."""
    if size is None:
        return MemoryLimit(_default_memory_limit())
    if isinstance(size, str):
        match = _SIZE.fullmatch(size.strip().upper())
        if not match:
            raise InputError(f"the memory limit {size!r} is not a size such as 500MB or 2GiB")
        number, prefix, binary = match.groups()
        size = int(Decimal(number) * (1024 if binary else 1000) ** _PREFIXES.index(prefix or " "))
    if not size >= 1:
        raise InputError(f"the memory limit must be positive, but is {size}")
    return MemoryLimit(int(size))


@cache
def _default_memory_limit() -> int:
    import psutil

    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # a container may be given less than the machine has
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(4 * 10**9, total // 2)


def size_text(size: int) -> str:
    power = (len(str(size)) - 1) // 3
    if power >= len(_PREFIXES):
        return f"{Decimal(size):.1e} bytes"
    return f"{size / 1000**power:.1f} {_PREFIXES[power]}B" if power else f"{size} bytes"
