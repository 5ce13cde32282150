"""History, baseline and shock: the same equations, with different variables fixed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from cesdemand.model.assembly import is_calibrated
from cesdemand.model.equations.restrictions import add_share_sum
from cesdemand.model.equations.system import Handle, System
from cesdemand.model.errors import SolveError, listing
from cesdemand.model.forms import FORMS
from cesdemand.model.policy.controls import Controls, add_controls
from cesdemand.model.policy.households import add_households, add_valuations
from cesdemand.model.policy.incidence import incidence
from cesdemand.model.policy.optimal import add_optimal_policy
from cesdemand.model.specification.groups import Groups
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.scaling import sizer
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.households import Households
from cesdemand.solvers.simulation.optimal_policy import OptimalPolicy
from cesdemand.solvers.simulation.steering import Steering
from cesdemand.solvers.simulation.totals import Totals
from cesdemand.solvers.simulation.welfare import Welfare
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program


class Simulator:
    """A system translated once, and solved as often as wanted."""

    def __init__(
        self, system: System, solver: Solver, controls: Controls, groups: Groups | None = None
    ) -> None:
        s = self.system = system
        self._controls = controls
        wanted = is_calibrated(s.spec)
        # Why the shares are not calibrated, if the form would have them be.
        self.uncalibrated = (
            FORMS[s.spec.form].bar_to_calibration(s.spec, s.history) if wanted else None
        )
        self._calibrates = wanted and not self.uncalibrated
        if self._calibrates:
            add_share_sum(s)
        if groups:
            add_households(s, groups)
        add_valuations(s, controls.valued, groups)
        s.require(controls.read)
        add_controls(s, controls)
        if controls.policy_problem:
            add_optimal_policy(s, controls, controls.policy_problem)
        self.program = Program(s.m)
        if s.history.user_equations:  # whose terms may be of any size
            theirs = Problem.as_stated(self.program).only(s.m.own_equation)
            self.program = self.program.scaled(sizer(theirs)(self.program.point()))
        self.steering = Steering(s, self.program, controls)
        self.start = self.program.point()
        recursive = None if s.looks_ahead else s.last + 1
        self.continuation = Continuation(self.program, solver, s.regularity, recursive)
        self._stated = replace(Problem.as_stated(self.program), minimise=False)
        self.totals = Totals(s, self._stated, self.continuation)
        self.households = Households(s, self._stated, self.continuation)
        self.welfare = Welfare(s, self._stated, self.continuation)
        blocks = [view.m for view in (*s.groups.values(), *s.valuations.values())]
        self.whole = self._stated.swap(fix=blocks, drop=blocks)
        past = self.whole.within(s.history.years, timeless=True)
        self._as_given = self._past = past.swap(drop=s.parts["share_sum"])
        if self._calibrates:  # the largest good's add factor is zero too, by adding up
            exact = [s.m.add[i, s.sample_end] for i in s.goods if i != s.history.largest]
            self._past = past.swap(fix=exact, free=s.m.log_share)
        ahead = self.whole.only(s.parts["ahead"]).within(range(s.last, s.last + 1))
        self.projection = self.whole.within(s.future).joined(ahead)
        settled = s.parts["baseline"]  # what a shock takes over from the baseline
        self.response = self.projection.swap(fix=settled, drop=settled)
        self._exogenous = Grid(
            self.program, {k: x for k, x in s.series.items() if x.at(s.future[0]).fixed}, s.future
        )
        self._problems: dict[tuple[str, int], Problem] = {}
        self._choosers: dict[int, OptimalPolicy] = {}

    @property
    def holds_add(self) -> bool:
        """Whether a projection keeps the last add factors. It is certain once history is solved."""
        return self.system.spec.dynamics != "ecm" and not self._calibrates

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
            form = self._as_given.only(s.parts["form"])
            still = self.continuation.solver.run(form, still).z
            z = form.with_unknowns(z, still[form.unknown])
        return self.continuation.solve(problem, years or s.history.years, still, z, "history")

    def default_adds(self, history: Floats) -> dict[str, float]:
        """The add factors of a baseline that does not give its own."""
        s = self.system
        last = history[self.program.columns([s.m.add[i, s.sample_end] for i in s.goods])]
        held = last if self.holds_add else np.zeros_like(last)
        return {f"{i}_add": float(add) for i, add in zip(s.goods, held, strict=True)}

    def baseline(self, history: Floats, paths: pd.DataFrame) -> Floats:
        """Every year after history at once, with the exogenous series on these paths."""
        s = self.system
        still = self.program.repeat_year(history, s.last, s.future)
        target = self._exogenous.put(history, paths)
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
        """The years from `announced` on, with the levers' effects and the valuations in use."""
        s = self.system
        views = [view for twin in s.valuations.values() for view in (twin, twin.source) if view]
        valued = self._stated.only([view.m for view in views if view is not s])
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
        return self.steering.ends(baseline, self._exogenous.put(baseline, paths), target_values)

    def shock(
        self, baseline: Floats, paths: pd.DataFrame, target_values: Floats, announced: int
    ) -> Floats:
        """The solution on other paths and with the goals met, all known from `announced` on."""
        problem, ends = (
            self.shock_problem(announced),
            self.shock_ends(baseline, paths, target_values),
        )
        return self._solve_future(problem, self._from(announced), ends[0], ends[1], "scenario")

    def with_budget(self, baseline: Floats, extra: Floats, announced: int) -> Floats:
        """The baseline with more money to spend in each projected year."""
        s, key, target = self.system, ("budget", announced), baseline.copy()
        if key not in self._problems:
            alone = self.response.swap(fix=s.parts["own_series"], drop=s.parts["own_rows"])
            self._problems[key] = alone.within(self._from(announced))
        budget = s.series["budget"]
        columns = self.program.columns([budget.at(t) for t in s.future])
        target[columns] += np.log1p(extra / budget.to_user(baseline[columns]))
        what = "baseline at the scenario's utility"
        return self.continuation.solve(
            self._problems[key], self._from(announced), baseline, target, what
        )

    def incidence(self, z: Floats) -> pd.DataFrame:
        """Who bears the taxes, by projected year."""
        s = self.system
        values = self._incidence(z).reshape(-1, len(s.future)).T
        return pd.DataFrame(values, pd.Index(s.future, name="year"), list(incidence(s)))

    @cached_property
    def _incidence(self) -> Formulas:
        s = self.system
        return Formulas.by_year(self.program, list(incidence(s).values()), s.future)

    def recorded(self, baseline: Floats) -> Floats:
        """The solved baseline, with the numbers that a scenario takes from it."""
        s, z = self.system, self.households.in_baseline(baseline)
        if cells := [handle.at(t) for handle, _ in s.recorded for t in s.future]:
            z[self.program.columns(cells)] = self._recorded(z)
        return z

    @cached_property
    def _recorded(self) -> Formulas:
        s = self.system
        return Formulas.by_year(self.program, [rule for _, rule in s.recorded], s.future)

    def exogenous_columns(self) -> dict[str, Ints]:
        """Where each exogenous series lies in a point, after history."""
        return dict(zip(self._exogenous.handles, self._exogenous.columns.T, strict=True))

    def demand(self, years: range) -> Problem:
        """The shares in any years, from the prices and the budget that the system sees."""
        s = self.system
        alone = self.whole.only([s.parts[name] for name in ("form", "dynamics", "accounts")])
        weights = [handle.at(t) for handle in s.weights.values() for t in years]
        usual = s.parts["usual"]
        return alone.swap(fix=[s.m.add, usual], free=weights, drop=usual).within(years)

    def paths(self, z: Floats) -> pd.DataFrame:
        """The exogenous series after history, with any that were solved for."""
        s, columns, handles = self.system, self._exogenous.columns.T, self._exogenous.handles
        paths = {
            name: h.to_user(z[at]) for (name, h), at in zip(handles.items(), columns, strict=True)
        }
        return pd.DataFrame(paths, pd.Index(s.future, name="year"))

    def table(self, z: Floats) -> pd.DataFrame:
        """Every result in every year."""
        s = self.system
        values = self._results(z).reshape(len(s.results), len(s.years)).T
        return pd.DataFrame(values, pd.Index(s.years, name="year"), list(s.results))

    @cached_property
    def _results(self) -> Formulas:
        s = self.system
        return Formulas.by_year(self.program, list(s.results.values()), s.years)

    def _from(self, year: int) -> range:
        return range(year, self.system.future.stop)


class Grid:
    """Where a table of series by year lies in a point."""

    def __init__(self, program: Program, handles: Mapping[str, Handle], years: range) -> None:
        self.handles, self._names = handles, list(handles)
        cells = [handle.at(t) for t in years for handle in handles.values()]
        self.columns = program.columns(cells).reshape(len(years), len(handles))
        self._logged = np.array([handle.logged for handle in handles.values()])
        self._units = np.array([handle.unit for handle in handles.values()])

    def put(self, z: Floats, table: pd.DataFrame) -> Floats:
        """The point with the table's values, which are in the user's units."""
        if list(table.columns) != self._names:
            table = table[self._names]
        values = table.to_numpy(dtype=float) / self._units
        z = z.copy()
        z[self.columns] = np.log(values, out=values, where=self._logged)
        return z
