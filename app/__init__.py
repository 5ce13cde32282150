"""Nested CES consumer demand with true price indices.

The names in `__all__` are the public interface. Modules whose names start with `_` are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cesdemand._api import build, simulate, solve
    from cesdemand._comparison import Comparison, compare
    from cesdemand._fit import Fit, estimate
    from cesdemand._inputs import Model, Scenario
    from cesdemand._simulation import Simulation
    from cesdemand._simulations import Simulations
    from cesdemand.model._errors import InputError, SolveError

__all__ = [
    "Comparison",
    "Fit",
    "InputError",
    "Model",
    "Scenario",
    "Simulation",
    "Simulations",
    "SolveError",
    "build",
    "compare",
    "estimate",
    "simulate",
    "solve",
]

# Imported on first use, so that `cesdemand --help` does not wait for pandas, Pyomo and CasADi.
_HOMES = {
    "InputError": "model._errors",
    "SolveError": "model._errors",
    "Comparison": "_comparison",
    "compare": "_comparison",
    "Fit": "_fit",
    "estimate": "_fit",
    "Model": "_inputs",
    "Scenario": "_inputs",
    "Simulation": "_simulation",
    "Simulations": "_simulations",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("cesdemand")
    if name not in __all__:
        raise AttributeError(f"module 'cesdemand' has no attribute '{name}'")
    return getattr(import_module(f"cesdemand.{_HOMES.get(name, '_api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
