"""Where pickles from the first release look for the function that makes an `Instance`."""

from ipcheck.model.instance import _from_arguments

__all__ = ["_from_arguments"]
