"""The Pyomo model under construction: its sets, parameters and exogenous series."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import Block as NewBlock
from pyomo.core import ConcreteModel, Constraint, Set, Var, exp

from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec
from cesdemand.model.specification.taxes import tax_units

Block: TypeAlias = Any  # a Pyomo block or model
Expr: TypeAlias = Any  # a Pyomo expression or variable, or a number
Column: TypeAlias = Callable[[int], Expr]  # a result in the data's units, by year
ByGoodAndYear: TypeAlias = Callable[[str, int], Expr]
Unit: TypeAlias = Callable[["System"], None]  # adds some equations

STEADY_YEARS = 5  # after the last ordinary one, in which usual growth is as it was estimated


@dataclass(frozen=True)
class Handle:
    """Where a user's number lives in the model: it is `unit` times a variable, or times its exp."""

    var: Any
    key: tuple[str, ...] = ()
    logged: bool = False
    unit: float = 1.0

    def at(self, *year: int) -> Expr:
        index = (*self.key, *year)
        return self.var[index if len(index) > 1 else index[0]]

    def level(self, *year: int) -> Expr:
        """The number in the user's units, as an expression."""
        return self.unit * (exp(self.at(*year)) if self.logged else self.at(*year))

    def to_model(self, values: Any) -> Any:
        return np.log(values / self.unit) if self.logged else values / self.unit

    def to_user(self, values: Any) -> Any:
        return self.unit * (np.exp(values) if self.logged else values)


@dataclass(frozen=True)
class Horizon:
    """How far the model runs past history, and under which rules of projection or estimation."""

    until: int
    trends: bool = True
    balanced_growth: bool = False
    own_trends: bool = False  # for the residual goods too, as while they are estimated
    passes: int = 0  # of substitution, which then stands in for the fixed point
    first_step: bool = False  # the paper's first step stands in for it
    whole: bool = False  # with the equations that do nothing at these parameters, for handing out


class System:
    """A Pyomo model, `m`, and the links between its variables and the user's names.

    Data and parameters are fixed variables, so that another mode can free them. The year is
    always the last index.
    """

    def __init__(
        self, spec: Spec, history: History, parameters: Sequence[Parameter], horizon: Horizon
    ) -> None:
        self.spec, self.history, self.horizon = spec, history, horizon
        self.tree, self.goods = spec.tree, spec.all_goods
        self.first, self.last = history.years[0], history.years[-1]
        self.base, self.sample_end = history.base_year, history.sample[-1]
        self.years = range(self.first, horizon.until + 1)
        self.future = range(self.last + 1, horizon.until + 1)
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.handles: dict[str, Handle] = {}  # of the parameters
        self.series: dict[str, Handle] = {}  # exogenous
        self.prices: dict[str, Handle] = {}  # those that the demand system sees, by good
        self.paid: dict[str, Handle] = {}  # by good: the price of a purchase, with today's taxes
        self.stocks: dict[str, dict[str, Handle]] = {}  # by durable
        self.weights: dict[str, Handle] = {}  # b, by good
        self.columns: dict[str, dict[str, Column]] = defaultdict(dict)  # from `report`
        self.results: dict[str, Column] = {}  # every column of the result files
        self.parts: dict[str, list[Any]] = defaultdict(list)  # from `part`
        # By constraint without one variable on its left: from its block, index and residual, the
        # variable that it gives, and the step in that which meets it.
        self.steps: dict[str, Callable[[Block, Any, Expr], tuple[Expr, Expr]]] = {}
        self.regularity: Mapping[int, Expr] = {}  # R by year, if cost can fall with utility
        # Adds a unit cost to a block: `log_nest_price` and `log_price_effect`, from log prices.
        self.add_cost: Callable[[Block, System, Any, Any], None]
        self.as_saved: Callable[[str, int], Expr] | None = None  # w, if estimation's is not a run's
        self.implied: dict[str, Expr] = {}  # top-level keys that follow from the parameters
        # Fixed series that take a rule's values once the baseline is solved.
        self.recorded: list[tuple[Handle, Column]] = []
        self.desired_sum: Column = lambda t: 1  # Σ w
        self.unexplained: Any = None  # by good and year: how far tastes are from the model's
        self.sizes: dict[str, float] = {}  # of the results that may be near 0, as a scale for goals
        self.totals: list[Any] = []  # of goods
        self.cost_of_living = ""  # the name of that column
        self.on_demand: dict[str, Callable[[], Column]] = {}  # for `require`
        self.inputs: dict[
            str, Handle
        ] = {}  # fixed series that are no results, by a name for export
        self.groups: dict[str, System] = {}  # of households, from `like`
        self.valuations: dict[str, System] = {}  # the same at the baseline's prices, by result
        self.source: System | None = None  # what `like` made this one from
        self.size = 1.0  # its part of the population
        self.looks_ahead = False  # whether any equation has a lead
        m = self.m = ConcreteModel(name="cesdemand")
        m.years = Set(initialize=self.years)
        m.future = Set(initialize=self.future)
        m.later_years = Set(initialize=self.years[1:])
        m.goods = Set(initialize=self.tree.goods)
        m.nests = Set(initialize=self.tree.nests)
        self._add_series()
        self.budget = self.series["budget"]  # with any change in the transfer
        self.log_spending = m.log_budget  # what the demand system shares out
        self._add_parameters()
        m.baseline = NewBlock()
        self.parts["baseline"].append(m.baseline)
        self._given = dict(m.component_map())

    def like(self, block: Block, past: Iterable[int] = (), **own: Any) -> "System":
        """Another consumer, on a block of this model, for a form to be added to.

        It has the same data and parameters, but for its `own` and its budget, and no dynamics.
        Of history it has the years that a projection reads, and any others in `past`.
        """
        other, past = copy(self), {self.base, self.sample_end, self.last, *past}
        other.m, other.source, other.parts = block, self, defaultdict(list)
        other.spec = self.spec.model_copy(update={"dynamics": "none"})
        other.columns, other.steps = defaultdict(dict), {}
        block.years = Set(initialize=[*sorted(past), *self.future])
        other.log_spending = block.log_spending = Var(block.years, initialize=0)
        other._given = self._given | own | {"years": block.years}
        for name, component in other._given.items():  # as plain attributes: Pyomo would move them
            object.__setattr__(block, name, component)
        return other

    def at_baseline(self, handle: Handle) -> Handle:
        """A twin of a series, which holds the baseline's values in a scenario too."""
        b, name = self.m.baseline, handle.var.local_name
        if b.component(name) is None:
            b.add_component(name, Var(handle.var.index_set(), dense=False))
            b.add_component(f"same_{name}", Constraint(handle.var.index_set()))
        twin, same = replace(handle, var=b.component(name)), b.component(f"same_{name}")
        for t in (t for t in self.years if twin.at(t).value is None):
            twin.at(t).set_value(handle.at(t).value)
            if t in self.future or not handle.at(t).fixed:
                same[twin.at(t).index()] = twin.at(t) == handle.at(t)
            else:
                twin.at(t).fix()
        return twin

    @property
    def landmarks(self) -> set[int]:
        """The only years that a unit's rule may single out, but for those near either end."""
        excluded = set(self.history.years).difference(self.history.sample)
        near_odd = {t + k for t in excluded for k in (-1, 0, 1, 2)}
        return {self.base, self.last, self.last + 1, self.adapts_from, *near_odd}

    @property
    def adapts_from(self) -> int:
        """The first year in which usual growth can move. It never follows an odd year's."""
        return max(self.sample_end + STEADY_YEARS + 1, self.last + 3)

    def require(self, names: Iterable[str]) -> None:
        """Add the equations of those results that have none until something reads them."""
        for name in names:
            if name in self.on_demand and name not in self.results:
                self.results[name] = self.on_demand[name]()

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """File the components added inside under a name, so that they can be solved alone."""
        before = set(self.m.component_map())
        yield
        added = [item for key, item in self.m.component_map().items() if key not in before]
        self.parts[name].extend(added)

    def report(self, owner: str, **columns: Column) -> None:
        """Add the results `<owner>_<key>` of a good or a nest, or replace the usual ones."""
        self.columns[owner] |= columns

    def report_exp(self, key: str, logs: Any, owners: Iterable[str]) -> None:
        """The same for a component that holds logs, by owner and year."""
        for owner in owners:
            self.report(owner, **{key: partial(lambda name, t: exp(logs[name, t]), owner)})

    def observe(self, handle: Handle, values: Any) -> None:
        """Fix a variable at its history, and start the years after at the last value."""
        known = handle.to_model(np.nan_to_num(np.asarray(values, dtype=float))).tolist()
        for t, value in zip(self.history.years, known, strict=True):
            handle.at(t).fix(value)
        for t in self.future:
            handle.at(t).set_value(known[-1])

    def exogenous(self, name: str, handle: Handle) -> None:
        """Make a series of the history exogenous in all years."""
        self.series[name] = handle
        self.observe(handle, self.history.series[name])
        for t in self.future:
            handle.at(t).fix()

    def _add_series(self) -> None:
        m, history = self.m, self.history
        at_base = history.series.loc[self.base].to_dict()
        m.time = Var(m.years, initialize=lambda _, t: t - self.base)
        m.time.fix()
        m.log_budget = Var(m.years)
        m.log_population = Var(m.years)
        m.log_price = Var(m.goods, m.years)
        m.log_series = Var(Set(initialize=history.series.columns), m.years, dense=False)
        m.series = Var(Set(initialize=history.series.columns), m.years, dense=False)
        homes: dict[str, tuple[Any, tuple[str, ...]]] = {
            "budget": (m.log_budget, ()),
            "population": (m.log_population, ()),
        }
        for i, good in self.goods.items():
            self.prices[i] = Handle(m.log_price, (i,), True, float(history.prices[i][self.base]))
            if good.durable or good.yield_ or good.levies:
                self.observe(self.prices[i], history.prices[i])
            else:
                homes[f"{i}_price"] = (m.log_price, (i,))
        units = tax_units(self.spec, history.series.iloc[-1])
        for name in history.user_equations.given if history.user_equations else ():
            units[name] = float(np.fmax(history.series[name].abs().max(), 1.0))
        for name, base in at_base.items():
            if name in history.positive:
                var, key = homes.get(name, (m.log_series, (name,)))
                self.exogenous(name, Handle(var, key, logged=True, unit=base))
            else:
                self.exogenous(name, Handle(m.series, (name,), unit=units.get(name, 1.0)))
                self.sizes[name] = units.get(name, 1.0)
        self.paid = {i: self.series[f"{i}_price"] for i in self.goods}
        self.per_head_at_base = at_base["budget"] / at_base["population"]

    def _add_parameters(self) -> None:
        for key, group in groupby(self.parameters.values(), lambda parameter: parameter.key):
            members = {(p.owner, p.detail) if p.detail else (p.owner,): p for p in group}
            logged = key == "share"
            var = Var([index if len(index) > 1 else index[0] for index in members])
            self.m.add_component("log_" * logged + key, var)
            for index, parameter in members.items():
                unit = self.per_head_at_base / self.prices[index[0]].unit if key == "minimum" else 1
                handle = self.handles[parameter.name] = Handle(var, index, logged, unit)
                value = 0.5 if parameter.value is None else parameter.value
                handle.at().fix(float(handle.to_model(value)))
