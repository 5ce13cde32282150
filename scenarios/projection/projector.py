"""Solving a scenario: history, the baseline, the shock, and what follows from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.assembly import build_system, parameters_of
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.system import System
from cesdemand.model.errors import SolveError, listing, naming
from cesdemand.model.forms import has_welfare
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.history import History
from cesdemand.model.specification.taxes import TRANSFER
from cesdemand.scenarios.planning.controls import limits_of, targets_of
from cesdemand.scenarios.planning.paths import shocked_paths
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.policy import (
    households_table,
    industries_table,
    limits_table,
    policy_table,
    with_costs,
)
from cesdemand.scenarios.projection.transition import with_excess, with_excess_stock
from cesdemand.scenarios.projection.warnings import missing_costs, notes_on, policy_notes
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.concavity import not_concave
from cesdemand.solvers.simulation.elasticities import Elasticities
from cesdemand.solvers.simulation.optimal_policy import Optimum
from cesdemand.solvers.simulation.simulator import Simulator

_MOST_CORRECTIONS = 12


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
    cost_of_living: str  # the name of that column
    policy: pd.DataFrame | None = None
    households: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    industries: pd.DataFrame | None = None
    bands: pd.DataFrame | None = None  # of the scenario's effects
    fan: pd.DataFrame | None = None  # round the baseline

    @property
    def model(self) -> LoadedModel:
        return self.plan.model

    def difference(self, percent: bool) -> pd.DataFrame:
        """The scenario less the baseline."""
        return self._in_percent if percent else self.scenario - self.baseline

    @cached_property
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


class Projector:
    """A plan's model, built and translated once."""

    def __init__(
        self,
        plan: Plan,
        ipopt: SolverOptions,
        extend: Callable[[System], None] | None = None,
        simulator: Simulator | None = None,
    ) -> None:
        """`extend` adds equations. `simulator` is from an earlier plan with the same model."""
        plan.model.require_parameters()
        self.plan, self.clock, self.solver = plan, Stopwatch(), Solver(ipopt)
        self.simulator = simulator or self._translate(plan.model.history, extend)
        self.simulator.continuation.solver = self.solver
        self.simulator.continuation.max_residual = 0.0
        self.best: Optimum | None = None  # from the latest scenario with [optimise]
        self.plan = plan.since(self.simulator.system.first)

    def _translate(self, history: History, extend: Callable[[System], None] | None) -> Simulator:
        plan = self.plan
        with collector_paused():
            with self.clock.stage("build"):
                system = build_system(plan.model.spec, history, plan.horizon)
                if extend:
                    extend(system)
            with self.clock.stage("translate"):
                simulator = Simulator(system, self.solver, plan.controls, plan.groups)
        # Every other method has solved the fixed point of each year at its estimates.
        unproven = plan.model.spec.estimate.approximates_utility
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
            z = simulator.baseline(history, paths)
            if durables := with_excess(self.plan):
                table = simulator.tables.results(z)
                for good in durables:
                    adds = with_excess_stock(self.plan, good, table)
                    paths.loc[adds.index, f"{good}_add"] = adds
                z = simulator.baseline(history, paths)
            return simulator.tables.recorded(simulator.households.in_baseline(z)), paths

    def scenario(
        self, baseline: Floats, paths: pd.DataFrame, check_goals: bool = True
    ) -> tuple[Floats, pd.DataFrame]:
        """The solved scenario and its exogenous paths."""
        plan, simulator = self.plan, self.simulator
        with self.clock.stage("scenario"):
            shocked = shocked_paths(paths, plan.scenario.spec.shock)
            if not plan.controls.instruments and shocked.equals(paths):
                return baseline, paths
            target_values = self.target_values(baseline, check_goals)
            try:
                z = simulator.shock(baseline, shocked, target_values, plan.announced)
            except SolveError as error:
                spec = plan.scenario.spec
                goals = [f"{g.series} by {g.instrument}" for g in spec.goal]
                if spec.recycle:
                    goals.append(f"net_revenue by {spec.recycle}")
                if goals:
                    hint = f"A goal may be out of its instrument's reach: {listing(goals)}."
                    error.args = (f"{error}\n{hint}",)
                raise
            if plan.controls.policy_problem:
                self.best = simulator.optimal_policy(plan.announced).solve(
                    z, self.limit_values(baseline)
                )
                z = self.best.z
            return simulator.households.in_scenario(baseline, z), shocked

    def target_values(self, baseline: Floats, check: bool = True) -> Floats:
        """The goals' values, after a `check` that the instruments can move them."""
        plan, steering = self.plan, self.simulator.steering
        if not (targets := plan.controls.targets):
            return np.zeros(0)
        with naming(plan.scenario.name):
            if check:
                steering.require_control(self.simulator.steerable(plan.announced), baseline)
            return targets_of(
                plan.scenario.spec.goal,
                targets,
                steering.results(baseline),
                self.simulator.system.declared.results,
            )

    def limit_values(self, baseline: Floats) -> Floats:
        """The values of the optimal policy's limits."""
        options = self.plan.scenario.spec.optimise
        policy_problem = self.plan.controls.policy_problem
        assert options is not None
        assert policy_problem is not None
        yearly = self.simulator.optimal_policy(self.plan.announced).yearly(baseline)
        return limits_of(options.limit, policy_problem.limits, yearly)

    def policy(
        self,
        points: tuple[Floats, Floats],
        tables: tuple[pd.DataFrame, pd.DataFrame],
        welfare: pd.DataFrame | None,
    ) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        """The tables of the taxes and of the household groups, for the model that has them."""
        plan, simulator, years = self.plan, self.simulator, self.plan.paths.index
        before, after = (table.loc[years] for table in tables)
        policy = households = None
        with self.clock.stage("policy"):
            if plan.model.spec.taxed:
                start, end = map(simulator.tables.incidence, points)
                policy = policy_table(plan.model, before, after, end - start)
                if welfare is not None:
                    reference = self._reference(points[0], welfare[WELFARE])
                    policy = with_costs(policy, welfare[WELFARE], before, (start, end, reference))
            if plan.groups:
                gains = simulator.welfare.of_groups(*points, plan.announced)
                transfer = 0 * before["budget"] if policy is None else policy[TRANSFER]
                households = households_table(plan.groups, gains, before["budget"], transfer)
        return policy, households

    def _reference(self, baseline: Floats, gain: pd.Series) -> pd.DataFrame:
        """The path with the baseline's prices and the scenario's welfare: the `lump_sum` that gives
        it, and the taxes' incidence. All is NaN if it has no solution.

        That sum is the equivalent variation, unless a stock that is given at the start of the year
        cannot follow the budget. It is then corrected until the path has that welfare.
        """
        simulator, announced, lump_sum = self.simulator, self.plan.announced, gain
        try:
            z = simulator.with_budget(baseline, lump_sum.to_numpy(), announced)
            for _ in range(_MOST_CORRECTIONS if simulator.system.looks_ahead else 0):
                miss = gain - simulator.welfare.of_all(baseline, z, announced)[WELFARE]
                if miss.abs().max() <= 1e-10 * gain.abs().max():
                    break
                lump_sum = lump_sum + miss
                z = simulator.with_budget(baseline, lump_sum.to_numpy(), announced)
        except SolveError:
            return simulator.tables.incidence(baseline).assign(lump_sum=gain) * np.nan
        return simulator.tables.incidence(z).assign(lump_sum=lump_sum)

    def welfare(self, baseline: Floats, scenario: Floats) -> pd.DataFrame | None:
        """None for a model without a utility function."""
        if not has_welfare(self.plan.model.spec):
            return None
        with self.clock.stage("welfare"), collector_paused():
            return self.simulator.welfare.of_all(baseline, scenario, self.plan.announced)

    def project(self) -> Projection:
        """Solve everything."""
        plan, simulator = self.plan, self.simulator
        baseline, paths = self.baseline()
        scenario, shocked = self.scenario(baseline, paths)
        welfare = self.welfare(baseline, scenario)
        with self.clock.stage("tables"), collector_paused():
            own = self._table(baseline, paths), self._table(scenario, shocked)
            before, after = simulator.tables.with_totals((baseline, scenario), own)
            elasticities = self._elasticities(baseline)
        policy, households = self.policy((baseline, scenario), (before, after), welfare)
        run = run_record(
            self.solver,
            simulator.projection,
            self.clock,
            {**plan.scenario.inputs, **plan.model.inputs},
            max_residual=simulator.continuation.max_residual,
            objective=self.best.objective if self.best else None,
        )
        notes = notes_on(plan, before, after, simulator.uncalibrated)
        points = {"baseline": baseline} | ({} if scenario is baseline else {"scenario": scenario})
        notes += tuple(not_concave(simulator.system, simulator.program, points))
        notes += tuple(policy_notes(plan, before, after, self.best))
        notes += tuple(missing_costs(policy))
        policy_problem = plan.controls.policy_problem
        limits = (
            limits_table(policy_problem.limits, self.best) if policy_problem and self.best else None
        )
        until = plan.horizon.until
        tables = before.loc[:until], after.loc[:until], welfare, elasticities
        living = simulator.system[Totals].cost_of_living
        industries = industries_table(plan.model, *(x.loc[plan.paths.index] for x in tables[:2]))
        return Projection(plan, *tables, notes, run, living, policy, households, limits, industries)

    def paths_alone(self, like: LoadedModel | None = None) -> Projection:
        """Only the two main tables; with the parameters of another model of the same equations."""
        plan, simulator, start = self.plan, self.simulator, None
        if like:
            start, handles = simulator.start.copy(), simulator.system.handles
            for p in parameters_of(like.spec, like.history):
                start[simulator.program.columns(handles[p.name].at())] = handles[p.name].to_model(
                    p.value
                )
        baseline, paths = self.baseline(start)
        scenario, _ = self.scenario(baseline, paths)
        before, after = (
            simulator.tables.results(z).loc[: plan.horizon.until] for z in (baseline, scenario)
        )
        run = {"max_residual": simulator.continuation.max_residual}
        return Projection(plan, before, after, None, pd.DataFrame(), (), run, "")

    def _table(self, z: Floats, paths: pd.DataFrame) -> pd.DataFrame:
        """The results, with inputs as they were given and not as they come back from logs."""
        table = self.simulator.tables.results(z).drop(
            columns=WELFARE if self.plan.controls.valued else [], errors="ignore"
        )
        history, before = self.plan.model.history, self.plan.year_before
        given = pd.concat([history.series.loc[:before], paths]).reindex_like(table)
        same = np.isclose(given, table, rtol=1e-13, atol=0)
        table = pd.DataFrame(np.where(same, given, table), table.index, table.columns)
        if own := history.user_equations:  # what the data lack stays missing
            past = history.series[own.given].join(own.past).loc[:before]
            table.loc[past.index, past.columns] = past
        return table

    def _elasticities(self, baseline: Floats) -> pd.DataFrame:
        """On the baseline, in its first and last year."""
        s, problem = self.simulator.system, self.simulator.response
        tables = []
        for year in sorted({s.future[0], s.future[-1]}):
            at = Elasticities(s, problem, year)
            tables.append(at.table(elasticity=at(baseline)))
        return pd.concat(tables, ignore_index=True)
