"""File formats: bytes in, Instance out."""

from ipcheck.formats.reader import read, read_all

__all__ = ["read", "read_all"]
