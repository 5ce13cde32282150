"""The public functions that solve scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any, overload

from cesdemand._inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand._simulation import Simulation
from cesdemand._simulations import Simulations, distinct, scenario_names
from cesdemand.model._errors import InputError
from cesdemand.scenarios._batch import project_all
from cesdemand.scenarios._open_model import open_model, solve_model
from cesdemand.scenarios._plan import make_plan
from cesdemand.solvers._cluster import open_workers
from cesdemand.solvers._routes import Choice
from cesdemand.solvers._workers import Progress

Several = Sequence[Scenario] | Mapping[str, Scenario]


@overload
def simulate(scenario: Scenario, model: Model | None = None, **options: Any) -> Simulation: ...
@overload
def simulate(scenario: Several, model: Model | None = None, **options: Any) -> Simulations: ...
def simulate(  # type: ignore[misc]
    scenario: Scenario | Several,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulation | Simulations:
    """Solve a scenario and its baseline, or several from a list or a dict by name.

    `model` replaces the one that a scenario names. Draws and scenarios are shared among `workers`
    processes, by default all cores, or else run on the Dask cluster at `scheduler`.
    """
    several = isinstance(scenario, Mapping | list | tuple)
    given: Any = scenario.values() if isinstance(scenario, Mapping) else scenario
    loaded = [loaded_scenario(one) for one in (given if several else [given])]
    if not loaded:
        raise InputError("give at least one scenario.")
    plans = [make_plan(one, optional_model(model)) for one in loaded]
    with open_workers(workers, scheduler, progress) as pool:
        projections = project_all(plans, Choice.of(solver, ipopt_path), pool)
    if not several:
        return Simulation(projections[0])
    names = scenario_names(one.name for one in loaded)
    if isinstance(scenario, Mapping):
        names = distinct([str(name) for name in scenario])
    return Simulations(dict(zip(names, projections, strict=True)))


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
