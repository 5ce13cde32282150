"""`build` and `solve`: the Pyomo model in the user's hands."""

from typing import Any

from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.open_model import open_model
from cesdemand.solvers.ipopt.any_model import solve_model
from cesdemand.solvers.ipopt.backends import SolverOptions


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
    with with_likely_causes(lambda: plan.warnings):
        return open_model(plan, SolverOptions.of(solver, ipopt_path))


def solve(
    m: Any, *, solver: str | None = None, ipopt_path: PathLike | None = None
) -> dict[str, Any]:
    """Solve a Pyomo model in place, and return the facts that `run.json` would hold."""
    return solve_model(m, SolverOptions.of(solver, ipopt_path))
