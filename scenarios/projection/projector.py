"""Solving a scenario: history, the baseline, the shock, and what follows from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.assembly import build_system, has_welfare
from cesdemand.model.equations.system import Unit
from cesdemand.model.errors import SolveError, listing, naming
from cesdemand.model.forms import FORMS
from cesdemand.model.specification.history import History
from cesdemand.scenarios.planning.goals import targets_of
from cesdemand.scenarios.planning.paths import shocked_paths
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.warnings import notes_on
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.elasticities import Elasticities, not_concave
from cesdemand.solvers.simulation.simulator import Simulator


@dataclass(frozen=True)
class Projection:
    """A solved scenario, as tables."""

    plan: Plan
    baseline: pd.DataFrame
    scenario: pd.DataFrame
    welfare: pd.DataFrame | None
    elasticities: pd.DataFrame
    notes: tuple[str, ...]
    run: dict[str, Any]
    bands: pd.DataFrame | None = None  # of the scenario's effects
    fan: pd.DataFrame | None = None  # round the baseline

    def difference(self, percent: bool) -> pd.DataFrame:
        """The scenario less the baseline."""
        before, after = self.baseline, self.scenario
        return percent_change(before, after) if percent else after - before


def percent_change(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A change from zero has no per cent, and is NaN."""
    base, change = before.to_numpy(), after.to_numpy() - before.to_numpy()
    ratio = np.divide(change, base, out=np.where(change == 0, 0.0, np.nan), where=base != 0)
    return pd.DataFrame(100 * ratio + 0.0, before.index, before.columns)


class Projector:
    """A plan's model, built and translated once."""

    def __init__(
        self,
        plan: Plan,
        choice: Choice,
        extend: Unit | None = None,
        simulator: Simulator | None = None,
    ) -> None:
        """`extend` adds equations. `simulator` is from an earlier plan with the same model."""
        plan.model.require_parameters()
        self.plan, self.clock, self.solver = plan, Stopwatch(), Solver(choice)
        self.simulator = simulator or self._translate(plan.model.history, extend)
        self.simulator.tracker.solver, self.simulator.tracker.max_residual = self.solver, 0.0
        self.plan = plan.since(self.simulator.system.first)

    def _translate(self, history: History, extend: Unit | None) -> Simulator:
        plan = self.plan
        with collector_paused():
            with self.clock.stage("build"):
                system = build_system(plan.model.spec, history, plan.horizon)
                if extend:
                    extend(system)
            with self.clock.stage("translate"):
                simulator = Simulator(system, self.solver, plan.aims)
        # Every other method has solved the fixed point of each year at its estimates.
        unproven = plan.model.spec.estimate.method == "substitution"
        if unproven and (first := simulator.solvable_since()) > system.first:
            return self._translate(history.since(first), extend)
        return simulator

    def baseline(self, start: Floats | None = None) -> tuple[Floats, pd.DataFrame]:
        """The solved baseline and its exogenous paths, with the parameters of `start`."""
        with self.clock.stage("history"):
            simulator = self.simulator
            history = simulator.history() if start is None else simulator.history_at(start)
        with self.clock.stage("baseline"):
            paths = self.plan.paths.fillna(self.simulator.default_adds(history))
            return self.simulator.baseline(history, paths), paths

    def scenario(
        self, baseline: Floats, paths: pd.DataFrame, check_goals: bool = True
    ) -> tuple[Floats, pd.DataFrame]:
        """The solved scenario and its exogenous paths."""
        plan = self.plan
        with self.clock.stage("scenario"):
            shocked = shocked_paths(paths, plan.scenario.spec.shock)
            if not plan.aims and shocked.equals(paths):
                return baseline, paths
            targets = self.targets(baseline, check_goals)
            try:
                return self.simulator.shock(baseline, shocked, targets, plan.announced), shocked
            except SolveError as error:
                goals = listing(f"{g.series} by {g.instrument}" for g in plan.scenario.spec.goal)
                if goals:
                    error.args = (
                        f"{error}\nA goal may be out of its instrument's reach: {goals}.",
                    )
                raise

    def targets(self, baseline: Floats, check: bool = True) -> Floats:
        """The goals' values, after a `check` that the instruments can move them."""
        plan, steering = self.plan, self.simulator.steering
        if not plan.aims:
            return np.zeros(0)
        with naming(plan.scenario.name):
            if check:
                known = range(plan.announced, plan.horizon.until + 1)
                steering.require_control(self.simulator.response.within(known), baseline)
            return targets_of(plan.scenario.spec.goal, plan.aims, steering.results(baseline))

    def welfare(self, baseline: Floats, scenario: Floats) -> pd.DataFrame | None:
        """None for a model without a utility function."""
        if not has_welfare(self.plan.model.spec):
            return None
        with self.clock.stage("welfare"):
            return self.simulator.welfare(baseline, scenario, self.plan.announced)

    def project(self) -> Projection:
        """Solve everything."""
        plan, simulator = self.plan, self.simulator
        baseline, paths = self.baseline()
        scenario, shocked = self.scenario(baseline, paths)
        welfare = self.welfare(baseline, scenario)
        with self.clock.stage("tables"), collector_paused():
            before, after = self._table(baseline, paths), self._table(scenario, shocked)
            elasticities = self._elasticities(baseline)
        run = run_record(
            self.solver,
            simulator.projection,
            self.clock,
            {**plan.scenario.inputs, **plan.model.inputs},
            max_residual=simulator.tracker.max_residual,
        )
        notes = notes_on(plan, before, after, simulator.uncalibrated)
        if not FORMS[plan.model.spec.form].concave:
            notes += tuple(not_concave(elasticities))
        return Projection(plan, before, after, welfare, elasticities, notes, run)

    def _table(self, z: Floats, paths: pd.DataFrame) -> pd.DataFrame:
        """The results, with inputs as they were given and not as they come back from logs."""
        table = self.simulator.table(z)
        given = pd.concat([self.plan.model.history.series, paths]).reindex(columns=table.columns)
        same = np.isclose(given, table, rtol=1e-13, atol=0)
        return pd.DataFrame(np.where(same, given, table), table.index, table.columns)

    def _elasticities(self, baseline: Floats) -> pd.DataFrame:
        """On the baseline, in its first and last year."""
        s, problem = self.simulator.system, self.simulator.response
        tables = []
        for year in sorted({s.future[0], s.future[-1]}):
            at = Elasticities(s, problem, year)
            tables.append(at.table(elasticity=at(baseline)))
        return pd.concat(tables, ignore_index=True)
