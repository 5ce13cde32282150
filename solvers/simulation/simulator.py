"""History, baseline and shock: the same equations, with different variables fixed."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cesdemand.model.assembly import is_calibrated
from cesdemand.model.blocks.demand import AddingUp, Adjustment, Demand, consumer_of
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.blocks.user import UserBlock
from cesdemand.model.core.revisit import revisited_equations, to_scenario
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import SolveError, listing
from cesdemand.model.forms import form_of
from cesdemand.model.forms.form import add_share_sum
from cesdemand.model.policy.controls import Controls, add_controls
from cesdemand.model.policy.households import add_groups, add_valuations
from cesdemand.model.policy.optimal import add_optimal_policy
from cesdemand.model.specification.history import Groups
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.scaling import sizer
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.households import Households
from cesdemand.solvers.simulation.optimal_policy import OptimalPolicy
from cesdemand.solvers.simulation.steering import Steering
from cesdemand.solvers.simulation.tables import SeriesGrid, Tables
from cesdemand.solvers.simulation.welfare import Welfare
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program


class Simulator:
    """A system translated once, and solved as often as wanted."""

    def __init__(
        self, system: System, solver: Solver, controls: Controls, groups: Groups | None = None
    ) -> None:
        s, c, form = system, consumer_of(system), form_of(system.spec)
        self.system, self._controls, wanted = s, controls, is_calibrated(s.spec)
        # Why the shares are not calibrated, if the form would have them be.
        self.uncalibrated = form.bar_to_calibration(s.spec, s.history) if wanted else None
        self._calibrates = wanted and not self.uncalibrated
        if self._calibrates:
            add_share_sum(c)
        self.groups = add_groups(s, groups) if groups else {}
        self._valuations = add_valuations(s, controls.valued, groups, self.groups)
        s.require([*controls.read, *s.results])  # a result may read a total
        add_controls(s, controls)
        if controls.policy_problem:
            add_optimal_policy(s, controls, controls.policy_problem)
        self.program = Program(s.m)
        # The demand system's terms are near 1. Other blocks may be in the data's units.
        further = s.components(*(kind for kind in s.blocks if kind not in (Demand, Adjustment)))
        sizes_at = sizer(Problem.as_stated(self.program).only(further))
        self.program = self.program.scaled(sizes_at(self.program.point()))
        self.steering, self.start = Steering(s, self.program, controls), self.program.point()
        recursive = None if s.looks_ahead else s.future[0]
        self.continuation = Continuation(self.program, solver, form.regularity(c), recursive)
        self._stated = replace(Problem.as_stated(self.program), minimise=False)
        shared = s, self._stated, self.continuation
        self.households = Households(*shared, self.groups, self._valuations)
        self.welfare = Welfare(*shared, self.groups)
        self.tables = Tables(s, self._stated, self.welfare)
        others = [consumer.m for consumer in (*self.groups.values(), *self._valuations)]
        self.whole = self._stated.swap(fix=others, drop=others)
        revisited = revisited_equations(s)
        past = self.whole.swap(drop=revisited).within(s.history.years, timeless=True)
        self._as_given = self._past = past
        if self._calibrates:  # the largest good's add factor is zero too, by adding up
            exact = [s.m.add[i, s.sample_end] for i in s.goods if i != s.history.largest]
            self._as_given = past.swap(drop=s.m.share_sum)
            self._past = past.swap(fix=exact, free=s.m.log_share)
        ahead = self.whole.only(s[Totals].next_prices).within(range(s.last, s.last + 1))
        self.projection = self.whole.within(s.projected).joined(ahead)
        if revisited:
            left = replace(self.whole.only(revisited), free=self.whole.free & ~past.unknown)
            self.projection = self.projection.joined(left.within(s.revisited))
        self._check_equations()
        moving = self.whole.within(s.future).swap(**to_scenario(s))
        self.response = moving.swap(fix=s.baseline_only, drop=s.baseline_only)
        free = self.response.free[
            self.program.columns([x.at(s.future[0]) for x in s.series.values()])
        ]
        given = {name: x for (name, x), y in zip(s.series.items(), free, strict=True) if not y}
        self.exogenous = SeriesGrid(self.program, given, s.future)
        self._problems: dict[tuple[str, int], Problem] = {}
        self._choosers: dict[int, OptimalPolicy] = {}

    def _check_equations(self) -> None:
        """Refuse what a new block may get wrong, where a starting value would become a result."""
        s, past, future = self.system, self._as_given, self.projection
        self._past.require_square("history")
        future.require_square("the projection")
        past.swap(drop=s[Totals].next_prices).forbid(
            self.program.variable_years > s.last,
            "an equation of history, or one without a year as its last index, reads {}. History is "
            "solved first, so it cannot read a projected year.",
        )
        future.forbid(
            self.whole.free & ~past.unknown & ~future.unknown,
            "the projection reads {}, which has no equation. Give it one, or fix it.",
        )

    @property
    def holds_add(self) -> bool:
        """Whether a projection keeps the last add factors. It is certain once history is solved."""
        return not dynamics_of(self.system.spec).in_changes and not self._calibrates

    def history(self) -> Floats:
        """Utility, prices and add factors in history, and the calibrated shares.

        Calibration moves the shares in every year, and can leave an early one irregular although
        the model as given is not. That model is then kept.
        """
        try:
            return self.history_at(self.start)
        except SolveError as error:
            if not self._calibrates:
                raise
            try:
                z = self._solve_past(self._as_given, self.start)
            except SolveError:
                raise error from None
        self._past, self._calibrates = self._as_given, False
        self.uncalibrated = (
            f"With shares that reproduce {self.system.sample_end}, history would have no regular "
            "solution."
        )
        return z

    def history_at(self, z: Floats) -> Floats:
        """The same with other parameters, calibrated if the model's own are."""
        return self._solve_past(self._past, z)

    def solvable_since(self) -> int:
        """The first year from which the model as given has a regular solution, up to the base."""
        s = self.system
        with suppress(SolveError):
            self._solve_past(self._past, self.start)
            return s.first
        for t in range(s.base - 1, s.first - 1, -1):
            year = range(t, t + 1)
            try:
                self._solve_past(self._as_given.within(year, timeless=True), self.start, year)
            except SolveError:
                return t + 1
        return s.first

    def _solve_past(self, problem: Problem, z: Floats, years: range | None = None) -> Floats:
        s = self.system
        still = self.program.repeat_year(z, s.base, s.history.years)
        if np.isinf(problem.max_residual(still)):  # a share needs the form's own variables to exist
            form = self._as_given.only(s.components(Demand))
            still = self.continuation.solver.run(form, still).z
            z = form.with_unknowns(z, still[form.unknown])
        return self.continuation.solve(problem, years or s.history.years, still, z, "history")

    def with_default_adds(self, paths: pd.DataFrame, history: Floats) -> pd.DataFrame:
        """A baseline's paths, with the add factors that it does not give."""
        s, values = self.system, paths.to_numpy(copy=True)
        years, adds = (*s.revisited, s.sample_end), paths.columns.get_indexer(s.spec.add_factors)
        cells = [s.series[name].at(t) for t in years for name in s.spec.add_factors]
        *past, last = history[self.program.columns(cells)].reshape(len(years), -1)
        defaults = [*past, *[last if self.holds_add else 0 * last] * len(s.projected)]
        values[:, adds] = np.where(np.isnan(values[:, adds]), defaults, values[:, adds])
        return pd.DataFrame(values, paths.index, paths.columns)

    def baseline(self, history: Floats, paths: pd.DataFrame) -> Floats:
        """Every year after history at once, with the exogenous series on these paths."""
        s = self.system
        still = self.program.repeat_year(history, s.last, s.projected)
        target = self.exogenous.put(history, paths)
        return self._solve_future(self.projection, s.future, still, target, "baseline")

    def _solve_future(
        self, problem: Problem, years: range, origin: Floats, target: Floats, what: str
    ) -> Floats:
        try:
            return self.continuation.solve(problem, years, origin, target, what)
        except SolveError as error:
            if own := self.system.history.user_equations:
                hint = f"The equations in {own.source} may drive {listing(own.determined)} too far."
                error.args = (f"{error}\n{hint}",)
            raise

    def steerable(self, announced: int) -> Problem:
        """The years from `announced` on, with the decision variables and the valuations in use."""
        s = self.system
        groups = [c.source.m for c in self._valuations if c.source and c.source.m is not s.m]
        valued = self._stated.only([c.m for c in self._valuations], groups)
        linked = self.response.joined(valued).swap(free=self.steering.linked, add=s.m.instrument)
        return linked.within(self._from(announced))

    def optimal_policy(self, announced: int) -> OptimalPolicy:
        """For a scenario with `[optimise]`."""
        policy_problem = self._controls.policy_problem
        assert policy_problem is not None
        if announced not in self._choosers:
            square = self.shock_problem(announced)
            self._choosers[announced] = OptimalPolicy(
                self.system, self._controls, policy_problem, square, self.continuation
            )
        return self._choosers[announced]

    def shock_problem(self, announced: int) -> Problem:
        """The years from `announced` on, with the goals. Earlier ones stay as in the baseline."""
        key = ("shock", announced)
        if key not in self._problems:
            problem = self.steerable(announced)
            self._problems[key] = problem.swap(free=self.steering.drivers, add=self.system.m.goal)
        return self._problems[key]

    def shock_ends(
        self, baseline: Floats, paths: pd.DataFrame, target_values: Floats
    ) -> tuple[Floats, Floats]:
        """The baseline as a solution of the shock's problem, and the fixed values to go to."""
        return self.steering.ends(baseline, self.exogenous.put(baseline, paths), target_values)

    def shock(
        self, baseline: Floats, paths: pd.DataFrame, target_values: Floats, announced: int
    ) -> Floats:
        """The solution on other paths and with the goals met, all known from `announced` on."""
        problem = self.shock_problem(announced)
        ends = self.shock_ends(baseline, paths, target_values)
        return self._solve_future(problem, self._from(announced), ends[0], ends[1], "scenario")

    def with_budget(self, baseline: Floats, extra: Floats, announced: int) -> Floats:
        """The baseline with more money to spend in each projected year."""
        s, key, target = self.system, ("budget", announced), baseline.copy()
        if key not in self._problems:
            alone = self.response.swap(**s[UserBlock].switched_off(s))
            self._problems[key] = alone.within(self._from(announced))
        budget = s.series["budget"]
        columns = self.program.columns([budget.at(t) for t in s.future])
        target[columns] += np.log1p(extra / budget.to_user(baseline[columns]))
        what = "baseline at the scenario's utility"
        return self.continuation.solve(
            self._problems[key], self._from(announced), baseline, target, what
        )

    def demand(self, years: range) -> Problem:
        """The shares in any years, from the prices and the budget that the system sees."""
        s = self.system
        alone = self.whole.only(s.components(Demand, Adjustment, AddingUp))
        weights = [handle.at(t) for handle in consumer_of(s).weights.values() for t in years]
        usual = dynamics_of(s.spec).usual_rates(consumer_of(s))
        return alone.swap(fix=[s.m.add, usual], free=weights, drop=usual).within(years)

    def _from(self, year: int) -> range:
        return range(year, self.system.future.stop)
