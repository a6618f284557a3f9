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


def edited(owner, name, right, wrong):
    """A fault in the middle of a function, for where `wrapped` cannot reach."""
    return lambda patch: plant(patch, owner, name, right, wrong)


def wrapped(owner, name, fault):
    """A fault that replaces a named function or method, wherever it has been imported.

    `fault` is called with the real function, and then with the arguments of the call. The result
    is to be called with a `monkeypatch`.
    """

    def apply(patch):
        stored = inspect.getattr_static(owner, name)
        kind = type(stored) if isinstance(stored, property | classmethod | staticmethod) else None
        real = stored.fget if kind is property else stored.__func__ if kind else stored

        def faulty(*args, **kwargs):
            return fault(real, *args, **kwargs)

        patch.setattr(owner, name, kind(faulty) if kind else faulty)
        for module in [m for key, m in sys.modules.items() if key.startswith("ipcheck.")]:
            for alias in [key for key, value in vars(module).items() if value is stored]:
                patch.setattr(module, alias, faulty)

    return apply
