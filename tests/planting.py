"""Faults planted in the package's own functions, to show that a test can fail."""

import inspect
import sys
import textwrap

import numba


def plant(patch, owner, name, right, wrong):
    """Change the function's own code, so that it does not matter who has imported it."""
    function = getattr(owner, name)
    function = getattr(function, "fget", getattr(function, "__func__", function))
    plain = getattr(function, "py_func", function)
    source = textwrap.dedent(inspect.getsource(plain))
    assert source.count(right) == 1
    names = vars(sys.modules[plain.__module__]) | dict.fromkeys(
        ("kernel", "property", "classmethod"), lambda f: f
    )
    exec(source.replace(right, wrong), names)
    if plain is function:
        patch.setattr(function, "__code__", names[name].__code__)
    else:
        patch.setattr(owner, name, numba.njit(names[name]))
