"""History, baseline and shock: the same equations, with different variables fixed."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from cesdemand.model.assembly import is_calibrated
from cesdemand.model.equations.goals import Aim, add_goals
from cesdemand.model.equations.restrictions import add_share_sum
from cesdemand.model.equations.system import Handle, System
from cesdemand.model.errors import SolveError
from cesdemand.model.forms import FORMS
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.solver import TOLERANCE, Solver
from cesdemand.solvers.ipopt.tracking import Tracker
from cesdemand.solvers.simulation.steering import Steering
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program


class Simulator:
    """A system translated once, and solved as often as wanted."""

    def __init__(self, system: System, solver: Solver, aims: Sequence[Aim] = ()) -> None:
        s = self.system = system
        wanted = is_calibrated(s.spec)
        # Why the shares are not calibrated, if the form would have them be.
        self.uncalibrated = (
            FORMS[s.spec.form].bar_to_calibration(s.spec, s.history) if wanted else None
        )
        self._calibrates = wanted and not self.uncalibrated
        if self._calibrates:
            add_share_sum(s)
        add_goals(s, aims)
        self.program = Program(s.m)
        self.steering = Steering(s, self.program, aims)
        self.start = self.program.point()
        recursive = None if s.looks_ahead else s.last + 1
        self.tracker = Tracker(self.program, solver, s.regularity, recursive)
        self.whole = Problem.as_stated(self.program)
        past = self.whole.within(s.history.years, timeless=True)
        self._as_given = self._past = past.swap(drop=s.parts["share_sum"])
        if self._calibrates:  # the largest good's add factor is zero too, by adding up
            exact = [s.m.add[i, s.anchor] for i in s.goods if i != s.history.largest]
            self._past = past.swap(fix=exact, free=s.m.log_share)
        self.projection = self.whole.within(s.future)
        settled = s.parts["baseline"]  # what a shock takes over from the baseline
        self.response = self.projection.swap(fix=settled, drop=settled)
        self._exogenous = Grid(self.program, s.series, s.future)
        self._problems: dict[tuple[str, int], Problem] = {}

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
            "With shares that reproduce the last year, history would have no regular solution."
        )
        return z

    def history_at(self, z: Floats) -> Floats:
        """The same with other parameters, calibrated if the model's own are."""
        return self._solve_past(self._past, z)

    def solvable_since(self) -> int:
        """The first year from which the model as given has a regular solution, up to the base."""
        s = self.system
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
        if np.isinf(problem.residual(still)):  # a share needs the form's own variables to exist
            form = self._as_given.only(s.parts["form"])
            still = self.tracker.solver.run(form, still).z
            z = form.with_unknowns(z, still[form.unknown])
        return self.tracker.solve(problem, years or s.history.years, still, z, "history")

    def default_adds(self, history: Floats) -> dict[str, float]:
        """The add factors of a baseline that does not give its own."""
        s = self.system
        last = history[self.program.columns([s.m.add[i, s.anchor] for i in s.goods])]
        held = last if self.holds_add else np.zeros_like(last)
        return {f"{i}_add": float(add) for i, add in zip(s.goods, held, strict=True)}

    def baseline(self, history: Floats, paths: pd.DataFrame) -> Floats:
        """Every year after history at once, with the exogenous series on these paths."""
        s = self.system
        still = self.program.repeat_year(history, s.last, s.future)
        target = self._exogenous.put(history, paths)
        return self.tracker.solve(self.projection, s.future, still, target, "baseline")

    def shock_problem(self, announced: int) -> Problem:
        """The years from `announced` on, with the goals. Earlier ones stay as in the baseline."""
        key = ("shock", announced)
        if key not in self._problems:
            steered = self.response.swap(free=self.steering.instruments, add=self.system.m.goal)
            self._problems[key] = steered.within(self._from(announced))
        return self._problems[key]

    def shock_ends(
        self, baseline: Floats, paths: pd.DataFrame, targets: Floats
    ) -> tuple[Floats, Floats]:
        """The baseline as a solution of the shock's problem, and the fixed values to go to."""
        return self.steering.ends(baseline, self._exogenous.put(baseline, paths), targets)

    def shock(
        self, baseline: Floats, paths: pd.DataFrame, targets: Floats, announced: int
    ) -> Floats:
        """The solution on other paths and with the goals met, all known from `announced` on."""
        problem, ends = self.shock_problem(announced), self.shock_ends(baseline, paths, targets)
        return self.tracker.solve(problem, self._from(announced), *ends, "scenario")

    def welfare(self, baseline: Floats, scenario: Floats, announced: int) -> pd.DataFrame:
        """Equivalent and compensating variation, in the budget's units."""
        columns = {
            "equivalent_variation": self._extra_cost(baseline, scenario, announced),
            "compensating_variation": 0.0 - self._extra_cost(scenario, baseline, announced),
        }
        return pd.DataFrame(columns, index=pd.Index(self.system.future, name="year"))

    def _extra_cost(self, prices: Floats, utility: Floats, announced: int) -> Floats:
        """What one solution's utility costs in the other's world, beyond that one's budget."""
        s, key = self.system, ("cost", announced)
        spending = [s.log_spending[t] for t in s.future]
        if prices is utility:
            return np.zeros(len(spending))
        if key not in self._problems:
            cost = self.projection.only(s.parts["form"]).swap(fix=s.m.log_utility, free=spending)
            self._problems[key] = cost.within(self._from(announced))
        target, held = prices.copy(), self.program.columns([s.m.log_utility[t] for t in s.future])
        target[held] = utility[held]
        z = self.tracker.solve_plain(self._problems[key], prices, target, "cost of utility")
        columns, budget = self.program.columns(spending), s.series["budget"]
        extra = budget.to_user(z[columns]) - budget.to_user(prices[columns])
        return np.where(np.abs(z[columns] - prices[columns]) < TOLERANCE / 10, 0.0, extra)

    def table(self, z: Floats) -> pd.DataFrame:
        """Every result in every year."""
        s = self.system
        values = self._results(z).reshape(len(s.results), len(s.years)).T
        return pd.DataFrame(values, pd.Index(s.years, name="year"), list(s.results))

    @cached_property
    def _results(self) -> Formulas:
        s = self.system
        return Formulas(self.program, [f(t) for f in s.results.values() for t in s.years])

    def _from(self, year: int) -> range:
        return range(year, self.system.future.stop)


class Grid:
    """Where a table of series by year lies in a point."""

    def __init__(self, program: Program, handles: Mapping[str, Handle], years: range) -> None:
        self._names = list(handles)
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
