"""The public functions."""

from typing import Any

from cesdemand._inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand._simulation import Simulation
from cesdemand.scenarios._open_model import open_model, solve_model
from cesdemand.scenarios._plan import make_plan
from cesdemand.scenarios._projection import Projector
from cesdemand.solvers._routes import Choice


def simulate(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
) -> Simulation:
    """Solve a scenario and its baseline. `model` replaces the one that the scenario names."""
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    return Simulation(Projector(plan, Choice.of(solver, ipopt_path)).project())


def build(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
) -> Any:
    """The scenario as a Pyomo ConcreteModel, to inspect or extend, and then to `solve`.

    History is solved and fixed, the shocks are applied, and the free variables hold the baseline.
    """
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    return open_model(plan, Choice.of(solver, ipopt_path))


def solve(
    m: Any, *, solver: str | None = None, ipopt_path: PathLike | None = None
) -> dict[str, Any]:
    """Solve a Pyomo model in place, and return the facts that `run.json` would hold."""
    return solve_model(m, Choice.of(solver, ipopt_path))
