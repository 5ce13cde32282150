"""A solved scenario, whose tables are computed when they are first read."""

from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.blocks.totals import Totals
from cesdemand.scenarios.projection.policy import industries_table, limits_table
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.scenarios.projection.warnings import missing_costs, notes_on, policy_notes
from cesdemand.solvers.ipopt.record import run_record
from cesdemand.solvers.simulation.concavity import not_concave
from cesdemand.solvers.workers.threads import SOLVING, computed_once

_DERIVED = (
    *("scenario", "welfare", "elasticities", "policy", "households", "limits", "industries"),
    *("notes", "run"),
)


class SolvedBaseline:
    """What all scenarios on the same baseline paths share."""

    def __init__(self, projector: Projector) -> None:
        """The projector must be new, since its count of work is taken for the baseline's."""
        self.z, self.paths = projector.baseline()
        self.table, self.chains = projector.table(self.z, self.paths)
        self.iterations = projector.solver.iterations
        self.max_residual = projector.solver.max_residual
        self.elasticities: pd.DataFrame | None = None  # until a scenario's are read


class Projection:
    """The scenario is solved at once. A copy for another process has all its tables computed."""

    bands: pd.DataFrame | None = None  # of the scenario's effects
    fan: pd.DataFrame | None = None  # round the baseline

    def __init__(self, projector: Projector, baseline: SolvedBaseline) -> None:
        self.plan, self._projector, self._baseline = projector.plan, projector, baseline
        self.cost_of_living = projector.simulator.system[Totals].cost_of_living  # a column's name
        self._z, self._shocked = projector.scenario(baseline.z, baseline.paths)
        self._points = baseline.z, self._z

    @property
    def model(self) -> LoadedModel:
        return self.plan.model

    def complete(self) -> Self:
        """Compute every table, and let go of the translated model."""
        with SOLVING:
            for name in ("baseline", *_DERIVED):
                getattr(self, name)
            for name in ("_projector", "_baseline", "_z", "_shocked", "_points", "_table"):
                vars(self).pop(name, None)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self.complete()))

    def having(self, **attributes: Any) -> Self:
        """A copy with other notes, or with bands."""
        vars(other := copy(self)).update(attributes)
        return other

    @computed_once
    def baseline(self) -> pd.DataFrame:
        return self._baseline.table.loc[: self.plan.horizon.until]

    @computed_once
    def scenario(self) -> pd.DataFrame:
        return self._table.loc[: self.plan.horizon.until]

    @computed_once
    def _table(self) -> pd.DataFrame:
        """With any years that are solved beyond the horizon."""
        return self._projector.table(self._z, self._shocked, self._baseline.chains)[0]

    @computed_once
    def welfare(self) -> pd.DataFrame | None:
        return self._projector.welfare(*self._points)

    @computed_once
    def elasticities(self) -> pd.DataFrame:
        if self._baseline.elasticities is None:
            self._baseline.elasticities = self._projector.elasticities(self._baseline.z)
        return self._baseline.elasticities

    @computed_once
    def policy(self) -> pd.DataFrame | None:
        if not self.model.spec.taxed:
            return None
        return self._projector.policy(self._points, (self.baseline, self.scenario), self.welfare)

    @computed_once
    def households(self) -> pd.DataFrame | None:
        return self._projector.households(self._points, (self.baseline, self.scenario), self.policy)

    @computed_once
    def limits(self) -> pd.DataFrame | None:
        problem, best = self.plan.controls.policy_problem, self._projector.best
        return limits_table(problem.limits, best) if problem and best else None

    @computed_once
    def industries(self) -> pd.DataFrame | None:
        years = self.plan.paths.index
        return industries_table(self.model, self.baseline.loc[years], self.scenario.loc[years])

    @computed_once
    def notes(self) -> tuple[str, ...]:
        simulator, tables = self._projector.simulator, (self._baseline.table, self._table)
        points = {"baseline": self._baseline.z}
        if self._z is not self._baseline.z:
            points["scenario"] = self._z
        return (
            *notes_on(self.plan, *tables, simulator.uncalibrated),
            *not_concave(simulator.system, simulator.program, points),
            *policy_notes(self.plan, *tables, self._projector.best),
            *missing_costs(self.policy),
        )

    @computed_once
    def run(self) -> dict[str, Any]:
        """The facts cover every table, and the baseline even if an earlier call solved it."""
        for name in _DERIVED[:-1]:
            getattr(self, name)
        projector, baseline = self._projector, self._baseline
        return run_record(
            projector.solver,
            projector.simulator.projection,
            projector.clock,
            {**self.plan.scenario.inputs, **self.model.inputs},
            max_residual=max(baseline.max_residual, projector.solver.max_residual),
            iterations=baseline.iterations + projector.solver.iterations,
            objective=projector.best.objective if projector.best else None,
        )

    def difference(self, percent: bool) -> pd.DataFrame:
        """The scenario less the baseline."""
        return self._in_percent if percent else self.scenario - self.baseline

    @computed_once
    def _in_percent(self) -> pd.DataFrame:
        return percent_change(self.baseline, self.scenario)

    def in_percent_of_budget(self, amounts: Any) -> Any:
        """For a Series or a DataFrame by year. The budget is the baseline's."""
        return (100 * amounts).div(self.baseline["budget"][amounts.index], axis=0)


def percent_change(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A change from zero has no per cent, and is NaN."""
    base, change = before.to_numpy(), after.to_numpy() - before.to_numpy()
    ratio = np.divide(change, base, out=np.where(change == 0, 0.0, np.nan), where=base != 0)
    return pd.DataFrame(100 * ratio + 0.0, before.index, before.columns)
