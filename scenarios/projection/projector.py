"""Solving a scenario: history, the baseline, the shock, and what follows from them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.assembly import build_system, parameters_of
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
    policy_table,
    taxes_paid,
    with_costs,
)
from cesdemand.scenarios.projection.transition import with_excess, with_excess_stock
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.elasticities import Elasticities
from cesdemand.solvers.simulation.optimal_policy import Optimum
from cesdemand.solvers.simulation.simulator import Simulator
from cesdemand.solvers.simulation.tables import Chains
from cesdemand.solvers.workers.threads import SOLVING

_MOST_CORRECTIONS = 12
_COMPARED = ("_volume", "_share", "_purchases", "adding_up")


class Paths(NamedTuple):
    """What a comparison needs of a solved scenario."""

    plan: Plan
    baseline: pd.DataFrame
    scenario: pd.DataFrame
    run: dict[str, Any]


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
        self.best: Optimum | None = None  # from the latest scenario with [optimise]
        self.plan = plan.since(self.simulator.system.first)

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        """Time some work, and count it as this plan's, although others share the simulator."""
        with SOLVING, self.clock.stage(name), collector_paused():
            self.simulator.continuation.solver = self.solver
            yield

    def _translate(self, history: History, extend: Callable[[System], None] | None) -> Simulator:
        plan = self.plan
        with SOLVING, collector_paused():
            with self.clock.stage("build"):
                system = build_system(plan.model.spec, history, plan.horizon)
                if extend:
                    extend(system)
            with self.clock.stage("translate"):
                simulator = Simulator(system, Solver(self.solver.ipopt), plan.controls, plan.groups)
        # Every other method has solved the fixed point of each year at its estimates.
        unproven = plan.model.spec.estimate.approximates_utility
        if unproven and (first := simulator.solvable_since()) > system.first:
            return self._translate(history.since(first), extend)
        return simulator

    def baseline(self, start: Floats | None = None) -> tuple[Floats, pd.DataFrame]:
        """The solved baseline and its exogenous paths, with the parameters of `start`."""
        with self._stage("history"):
            simulator = self.simulator
            history = simulator.history() if start is None else simulator.history_at(start)
        with self._stage("baseline"):
            paths = simulator.with_default_adds(self.plan.paths, history)
            z = simulator.baseline(history, paths)
            if durables := with_excess(self.plan):
                table = simulator.tables.results(z, ("_volume", "_share", "_add"))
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
        with self._stage("scenario"):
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
    ) -> pd.DataFrame | None:
        """The table of the taxes, for a model that has any."""
        if not self.plan.model.spec.taxed:
            return None
        with self._stage("policy"):
            before, after = (table.loc[self.plan.paths.index] for table in tables)
            start, end = map(self.simulator.tables.incidence, points)
            policy = policy_table(self.plan.model, before, after, end - start)
            if welfare is None:
                return policy
            reference = self._reference(points[0], welfare[WELFARE])
            return with_costs(policy, welfare[WELFARE], before, (start, end, reference))

    def households(
        self,
        points: tuple[Floats, Floats],
        tables: tuple[pd.DataFrame, pd.DataFrame],
        policy: pd.DataFrame | None,
    ) -> pd.DataFrame | None:
        """The table of the household groups, for a model that has any."""
        if not (groups := self.plan.groups):
            return None
        spec, welfare = self.plan.model.spec, self.simulator.welfare
        with self._stage("policy"):
            gains = welfare.of_groups(*points, self.plan.announced)
            before, after = (table.loc[gains.index] for table in tables)
            budget, paid = before["budget"], 0 * gains
            if policy is not None:
                old, new = map(welfare.groups_parts, points)
                paid += taxes_paid(spec, after, new) - taxes_paid(spec, before, old)
            transfer = 0 * budget if policy is None else policy[TRANSFER]
            return households_table(groups, gains, budget, transfer, paid)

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
        with self._stage("welfare"):
            return self.simulator.welfare.of_all(baseline, scenario, self.plan.announced)

    def paths_alone(self, like: LoadedModel | None = None) -> Paths:
        """Only volumes and shares; with the parameters of another model of the same equations."""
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
            simulator.tables.results(z, _COMPARED).loc[: plan.horizon.until]
            for z in (baseline, scenario)
        )
        return Paths(plan, before, after, {"max_residual": self.solver.max_residual})

    def table(
        self, z: Floats, paths: pd.DataFrame, chains: Chains | None = None
    ) -> tuple[pd.DataFrame, Chains]:
        """Every result, with inputs as they were given and not as they come back from logs.

        A scenario takes the `chains` that its baseline gave.
        """
        history, years = self.plan.model.history, self.simulator.system.years
        before, tables = self.plan.year_before - years.start + 1, self.simulator.tables
        with self._stage("tables"):
            columns = tables.columns(z)
            if self.plan.controls.valued:
                columns.pop(WELFARE, None)
            past = dict(zip(history.series, history.series.to_numpy()[:before].T, strict=True))
            for name, path in zip(paths, paths.to_numpy().T, strict=True):
                given = np.full(len(years), np.nan)
                given[:before], given[before : before + len(path)] = past.get(name, np.nan), path
                if (found := columns.get(name)) is not None:
                    columns[name] = np.where(abs(given - found) <= 1e-13 * abs(found), given, found)
            if own := history.user_equations:  # what the data lack stays missing
                for name, values in history.series[own.given].join(own.past).items():
                    columns[name][:before] = values.to_numpy()[:before]
            return tables.with_totals(z, columns, chains)

    def elasticities(self, baseline: Floats) -> pd.DataFrame:
        """On the baseline, in its first and last year."""
        s, problem = self.simulator.system, self.simulator.response
        tables = []
        with self._stage("tables"):
            for year in sorted({s.future[0], s.future[-1]}):
                at = Elasticities(s, problem, year)
                tables.append(at.table(elasticity=at(baseline)))
        return pd.concat(tables, ignore_index=True)
