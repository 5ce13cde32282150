"""A scenario's goals, recycling and optimal policy, checked against the model before any solve."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf

import numpy as np

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.core.system import ResultSeries
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.forms import has_welfare
from cesdemand.model.policy.controls import Controls, Decision, Limit, Link, PolicyProblem, Target
from cesdemand.model.policy.households import welfare_names
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.history import Groups
from cesdemand.model.specification.patterns import by_name, matches, select
from cesdemand.scenarios.planning.file import Change, Goal, LimitTable, Optimise, ScenarioFile
from cesdemand.scenarios.planning.paths import exogenous, rows_of
from cesdemand.solvers.arrays import Floats


def require_welfare(model: LoadedModel, key: str) -> None:
    """Refuse a key for a model that has no utility function."""
    if not has_welfare(spec := model.spec):
        raise InputError(
            f"{key}: this needs welfare, which the {spec.form} form with the {spec.price_index} "
            'price index lacks. Use form = "ces" with price_index = "exact".'
        )


def controls_of(
    spec: ScenarioFile, model: LoadedModel, groups: Groups | None, years: range, announced: int
) -> Controls:
    """Each goal's years in turn, and then those of recycling."""
    if not (spec.goal or spec.recycle or spec.optimise):
        return Controls()
    planner = _Planner(model, groups, years)
    for number, goal in enumerate(spec.goal, 1):
        planner.add_goal(goal, f"goal[{number}]")
    recycled = planner.recycle(spec.recycle, range(announced, years.stop)) if spec.recycle else []
    policy_problem = planner.policy_problem(spec.optimise) if spec.optimise else None
    results = tuple(planner.valued), tuple(planner.read)
    controls = Controls(tuple(planner.targets), tuple(planner.links), policy_problem, *results)
    held = [(target.series, target.year) for target in controls.targets]
    _refuse_repeats(held, "is held by more than one goal", lambda _: "goal")

    def keys(name: str) -> str:
        """Those that set a series free."""
        found = (re.split(r"\W", key)[0] for key, pattern in spec.moved if matches(pattern, name))
        return " and ".join(dict.fromkeys(key for key in found if key != "shock"))

    freed = [(name, t) for name, when in controls.instruments.items() for t in when]
    _refuse_repeats(
        freed, "is the instrument of more than one goal or rule, and each needs its own", keys
    )
    shocked = {
        (name, t)
        for shock in spec.shock
        for name in exogenous(shock.series, planner.series, "shock")
        for t in shock.span
        if name not in recycled or len(recycled) == 1  # a pattern moves its series after the shocks
    }
    _refuse_repeats([*freed, *shocked], "is both shocked and set free as an instrument", keys)
    adds = model.spec.add_factors
    counts = Counter(year for name, year in freed if name in adds)
    if full := [year for year, count in counts.items() if count == len(adds)]:
        raise InputError(
            f"goal: every good is exogenised in {spans(full)} ({listing(adds, 12)}), but their "
            "values must sum to the budget. Drop one goal, or make `budget` its instrument."
        )
    return controls if spec.changes else Controls()


def _refuse_repeats(
    cells: Iterable[tuple[str, int]], fault: str, key: Callable[[str], str]
) -> None:
    if repeated := [cell for cell, count in Counter(cells).items() if count > 1]:
        name = repeated[0][0]
        raise InputError(
            f"{key(name)}: in {spans(t for n, t in repeated if n == name)}, {name} {fault}."
        )


class _Planner:
    def __init__(self, model: LoadedModel, groups: Groups | None, years: range) -> None:
        self._model, self._years, self._welfare = model, years, welfare_names(groups)
        self._declared = model.declared
        self.series = self._declared.exogenous
        self._results = [*self._declared.results, *self._welfare]
        self.targets: list[Target] = []
        self.links: list[Link] = []
        self.valued: dict[str, None] = {}
        self.read: dict[str, None] = {}

    def add_goal(self, goal: Goal, key: str) -> None:
        rows_of(goal, self._years, key)
        series = self._select(goal, key)
        instruments = exogenous(goal.instrument, self.series, f"{key}.instrument")
        if len(series) > 1:
            raise InputError(f"{key}.series: a goal holds one series, so it takes no pattern.")
        if (
            len({self._declared.inputs[x].unit for x in instruments if x in self._declared.inputs})
            > 1
        ):
            raise InputError(
                f"{key}.instrument: {listing(instruments)} would move by the same amount, but "
                "their units differ. Give a narrower pattern."
            )
        if goal.phase_in:
            if goal.start not in self._years:
                raise InputError(
                    f"{key}.phase_in: {goal.start} is outside the horizon, {spans(self._years)}."
                )
            steps, decision = goal.span.stop - goal.start, (key, "size")
            self.targets.append(Target(series[0], listing(instruments), goal.span[0], decision))
            for t in range(goal.start, self._years.stop):
                self._link(instruments, t, decision, min(1.0, (t - goal.start + 1) / steps))
        elif len(instruments) > 1:
            for t in goal.span:
                self.targets.append(Target(series[0], listing(instruments), t, (key, t)))
                self._link(instruments, t, (key, t))
        else:
            self.targets += [Target(series[0], instruments[0], t) for t in goal.span]

    def _link(self, names: list[str], year: int, decision: Decision, weight: float = 1.0) -> None:
        """Let one decision variable move some series by the same amount, in their own units."""
        units = {name: self._declared.sizes.get(name, 1.0) for name in names}
        self.links += [
            Link(name, year, ((decision, weight * min(units.values()) / unit),))
            for name, unit in units.items()
        ]

    def recycle(self, pattern: str, years: range) -> list[str]:
        """Hold net revenue by one decision variable a year, which moves every instrument alike."""
        if not self._model.spec.taxed:
            raise InputError(
                "recycle: the model has no taxes. Give a good `vat`, `excise` or `intensity`."
            )
        names = exogenous(pattern, self.series, "recycle")
        for t in years:
            self.targets.append(Target("net_revenue", pattern, t, ("recycle", t)))
            self._link(names, t, ("recycle", t))
        return names

    def policy_problem(self, options: Optimise) -> PolicyProblem:
        require_welfare(self._model, "optimise")
        rows_of(options, self._years, "optimise")
        self.valued[WELFARE] = None
        chosen = (exogenous(x, self.series, "optimise.instruments") for x in options.instruments)
        names = list(dict.fromkeys(name for group in chosen for name in group))
        links = [Link(name, t, _shape(options, name, t)) for name in names for t in options.span]
        self.links += links
        ends = by_name(options.bounds, names, "optimise.bounds", "one of the instruments")
        rates = [f"{good}_vat" for good in self._model.spec.taxed]
        for name, (low, high) in ends.items():
            if name in rates and (1 <= abs(low) < inf or 1 < abs(high) < inf):
                raise InputError(
                    f"optimise.bounds: {name} must be between -1 and 1, as 0.25 is for 25%."
                )
            if name in self._model.history.positive and high <= 0:
                raise InputError(f"optimise.bounds: they are levels, and {name} must be positive.")
        limits = []
        for number, limit in enumerate(options.limit, 1):
            key, sign = f"optimise.limit[{number}]", 1 if limit.bound == "upper" else -1
            rows_of(limit, self._years, key)
            if limit.span[-1 if limit.total else 0] < options.start:
                raise InputError(
                    f"{key}.years: no instrument acts in {limit.start}, before {options.start}."
                )
            series = self._select(limit, key)
            pieces = [limit.span] if limit.total else [range(t, t + 1) for t in limit.span]
            limits += [Limit(number, name, years, sign) for name in series for years in pieces]
        decisions = dict.fromkeys(decision for link in links for decision, _ in link.weights)
        bounds = [
            (name, t, low, high)
            for name, (low, high) in ends.items()
            for t in options.span
            if low > -inf or high < inf
        ]
        return PolicyProblem(
            tuple(decisions), tuple(bounds), tuple(limits), options.start, options.discount
        )

    def _select(self, change: Change, key: str) -> list[str]:
        names = select(change.series, self._results, f"{key}.series", "a result of this model")
        for name in (name for name in names if name in self._welfare):
            require_welfare(self._model, f"{key}.series = '{name}'")
            if change.multiply is not None:
                raise InputError(
                    f"{key}.multiply: {name} is 0 in the baseline, and so is any multiple of it. "
                    "Use `set`, in the budget's units: negative for a loss."
                )
        self.valued |= dict.fromkeys(name for name in names if name in self._welfare)
        self.read |= dict.fromkeys(name for name in names if name not in self._welfare)
        return names


def _shape(options: Optimise, name: str, t: int) -> tuple[tuple[Decision, float], ...]:
    """How an instrument's change from the baseline follows its decision variables."""
    if options.shape == "free":
        return (((name, t), 1.0),)
    if options.shape == "constant" or len(options.span) == 1:
        return (((name, "level"), 1.0),)
    along = (t - options.start) / (len(options.span) - 1)
    return ((name, "first"), 1 - along), ((name, "last"), along)


def targets_of(
    goals: Sequence[Goal],
    targets: Sequence[Target],
    baseline: Floats,
    results: Mapping[str, ResultSeries],
) -> Floats:
    """From the targets' values in the baseline. Those of recycling come last, and keep them."""
    *parts, held = np.split(baseline, np.cumsum([len(goal.span) for goal in goals], dtype=int))
    values = np.concatenate([*(g.applied_to(x) for g, x in zip(goals, parts, strict=True)), held])
    for target, before, wanted in zip(targets, baseline, values, strict=True):
        if target.series in results and results[target.series].positive and before > 0 >= wanted:
            raise InputError(
                f"goal: {target.series} must be positive, not {wanted:g}, in {target.year}. "
                "`multiply = 0.9` is 10% less."
            )
    return values


def limits_of(
    tables: Sequence[LimitTable], limits: Sequence[Limit], baseline: Sequence[Floats]
) -> Floats:
    """From each limit's years in the baseline. One number for a total is about the sum."""
    values = []
    for limit, yearly in zip(limits, baseline, strict=True):
        table = tables[limit.number - 1]
        if any(isinstance(amount, list) for amount in (table.multiply, table.add, table.set)):
            padded, own = np.zeros(len(table.span)), np.array(limit.years) - table.start
            padded[own] = yearly
            values.append(table.applied_to(padded)[own].sum())
        else:
            values.append(table.applied_to(yearly.sum(keepdims=True))[0])
    return np.array(values, dtype=float)
