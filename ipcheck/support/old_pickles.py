"""What lets pickles from earlier releases load, though the code that they name has moved."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# For each former module of the package, its present name.
_MODULES = {
    "instance": "model.instance",
    "auditing.report": "certify.auditing.report",
    "proving.single": "certify.answer",
    "engine.program": "engine.knapsack",
    "engine.routes.route": "engine.route",
    "engine.routes.table.grid": "engine.table.grid",
    "engine.routes.table.table": "engine.table.table",
    "engine.routes.table.choices": "engine.table.choices",
    "engine.routes.frontier.dominance": "engine.frontier.dominance",
    "engine.routes.frontier.frontier": "engine.frontier.frontier",
}
_CLASSES = {"Effort": "Limits", "Program": "KnapsackForm", "Piece": "Bundle"}
# Every subclass of RenamedAttributes shares this table, so none may use a former name again.
_ATTRIBUTES = {
    "effort": "limits",
    "program": "knapsack",
    "gains": "profits",
    "bounded_pieces": "bounded_bundles",
    "_pieces": "_bundles",
    "places": "inverse_axes",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        present = _MODULES.get(self.__name__.removeprefix("ipcheck."))
        if present is None or name.startswith("__"):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"ipcheck.{present}"), _CLASSES.get(name, name))


def register_former_modules() -> None:
    """Put each former module in `sys.modules`, with the packages above it, which load first."""
    present_packages = {"ipcheck", "ipcheck.engine"}
    for former in _MODULES:
        name = f"ipcheck.{former}"
        while name not in present_packages:
            sys.modules[name] = _FormerModule(name)
            name = name.rpartition(".")[0]


class RenamedAttributes:
    """A base for the classes in a pickled level set whose attributes have had other names."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({_ATTRIBUTES.get(name, name): value for name, value in state.items()})
