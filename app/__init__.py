"""Nested CES consumer demand with true price indices.

The examples in the docstrings run in a folder made by ``cesdemand init``, after
``import cesdemand as cd`` and ``import pandas as pd``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cesdemand.inputs import Model, Scenario
    from cesdemand.model.errors import InputError, SolveError
    from cesdemand.open_model import build, solve
    from cesdemand.results.backtest.result import Backtest, backtest
    from cesdemand.results.comparison.result import Comparison, compare
    from cesdemand.results.explanation.result import Explanation, explain
    from cesdemand.results.fit.result import Fit, estimate
    from cesdemand.results.loading.load import load
    from cesdemand.results.simulation.result import Simulation
    from cesdemand.results.simulation.several import Simulations, simulate

    __version__: str

__all__ = [
    "Backtest",
    "Comparison",
    "Explanation",
    "Fit",
    "InputError",
    "Model",
    "Scenario",
    "Simulation",
    "Simulations",
    "SolveError",
    "backtest",
    "build",
    "compare",
    "estimate",
    "explain",
    "load",
    "simulate",
    "solve",
]

# Imported on first use, so that `cesdemand --help` does not wait for pandas, Pyomo and CasADi.
_HOMES = {
    "model.errors": ("InputError", "SolveError"),
    "inputs": ("Model", "Scenario"),
    "open_model": ("build", "solve"),
    "results.backtest.result": ("Backtest", "backtest"),
    "results.comparison.result": ("Comparison", "compare"),
    "results.explanation.result": ("Explanation", "explain"),
    "results.fit.result": ("Fit", "estimate"),
    "results.loading.load": ("load",),
    "results.simulation.result": ("Simulation",),
    "results.simulation.several": ("Simulations", "simulate"),
}


def _public(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("cesdemand")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cesdemand.{home}"), name)
    raise AttributeError(f"module 'cesdemand' has no attribute '{name}'")


if not TYPE_CHECKING:  # a type checker would take any misspelt name for Any
    __getattr__ = _public


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
