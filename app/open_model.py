"""`build` and `solve`: the Pyomo model in the user's hands."""

from typing import Any

from pyomo.core import ConcreteModel

from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.open_model import open_model
from cesdemand.solvers.ipopt.any_model import solve_model
from cesdemand.solvers.ipopt.backends import SolverOptions


@with_options_documented
def build(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
) -> ConcreteModel:
    """Give a scenario as a Pyomo model, to inspect or extend, and then to `solve`.

    Parameters
    ----------
    scenario : Scenario
        The baseline and the changes to it.
    model : Model, optional
        It replaces the model that the scenario names.

    Returns
    -------
    pyomo.environ.ConcreteModel
        History is solved and fixed, the shocks are applied, and the free variables hold the
        baseline. ``m.result[column, year]`` is any column of the scenario's table.

    Examples
    --------
    >>> m = cd.build(cd.Scenario.read("scenario.toml"))
    >>> m.log_price["energy", 2030].fixed
    True
    """
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    with with_likely_causes(lambda: plan.warnings):
        return open_model(plan, SolverOptions.of(solver, ipopt_path))


@with_options_documented
def solve(
    m: ConcreteModel, *, solver: str | None = None, ipopt_path: PathLike | None = None
) -> dict[str, Any]:
    """Solve a Pyomo model in place with IPOPT. A failure leaves its values as they were.

    Parameters
    ----------
    m : pyomo.environ.ConcreteModel
        With continuous variables, and either an objective or as many equations as free variables.

    Returns
    -------
    dict
        The facts that ``run.json`` would hold, such as ``objective`` and ``max_residual``.

    Examples
    --------
    >>> cd.solve(cd.build(cd.Scenario.read("scenario.toml")))["max_residual"] < 1e-9
    True
    """
    return solve_model(m, SolverOptions.of(solver, ipopt_path))
