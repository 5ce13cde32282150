"""The Pyomo model under construction: its sets, parameters and exogenous series."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import ConcreteModel, Set, Var, exp

from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec

Block: TypeAlias = Any  # a Pyomo block or model
Expr: TypeAlias = Any  # a Pyomo expression or variable, or a number
Column: TypeAlias = Callable[[int], Expr]  # a result in the data's units, by year
Unit: TypeAlias = Callable[["System"], None]  # adds some equations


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
    """How far the model runs past history, and under which rules."""

    until: int
    trends: bool = True
    balanced_growth: bool = False
    own_trends: bool = False  # for the residual goods too, as while they are estimated
    passes: int = 0  # of substitution, which then stands in for the fixed point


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
        self.base, self.anchor = history.base_year, history.ordinary[-1]
        self.years = range(self.first, horizon.until + 1)
        self.future = range(self.last + 1, horizon.until + 1)
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.handles: dict[str, Handle] = {}  # of the parameters
        self.series: dict[str, Handle] = {}  # exogenous
        self.prices: dict[str, Handle] = {}  # those that the demand system sees, by good
        self.stocks: dict[str, dict[str, Handle]] = {}  # by durable
        self.weights: dict[str, Handle] = {}  # b, by good
        self.columns: dict[str, dict[str, Column]] = defaultdict(dict)  # from `report`
        self.results: dict[str, Column] = {}  # every column of the result files
        self.parts: dict[str, list[Any]] = defaultdict(list)  # from `part`
        # By constraint without one variable on its left: from its block, index and residual, the
        # variable that it gives, and the step in that which meets it.
        self.steps: dict[str, Callable[[Block, Any, Expr], tuple[Expr, Expr]]] = {}
        self.regularity: Mapping[int, Expr] = {}  # R by year, if cost can fall with utility
        self.unexplained: Any = None  # by good and year: how far tastes are from the model's
        self.looks_ahead = False  # whether any equation has a lead
        m = self.m = ConcreteModel(name="cesdemand")
        m.years = Set(initialize=self.years)
        m.future = Set(initialize=self.future)
        m.later_years = Set(initialize=self.years[1:])
        m.goods = Set(initialize=self.tree.goods)
        m.nests = Set(initialize=self.tree.nests)
        self._add_series()
        self.log_spending = m.log_budget  # what the demand system shares out
        self._add_parameters()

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
        known = handle.to_model(np.asarray(values, dtype=float)).tolist()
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
            if good.durable or good.yield_:
                self.observe(self.prices[i], history.prices[i])
            else:
                homes[f"{i}_price"] = (m.log_price, (i,))
        for name, base in at_base.items():
            if name in history.positive:
                var, key = homes.get(name, (m.log_series, (name,)))
                self.exogenous(name, Handle(var, key, logged=True, unit=base))
            else:
                self.exogenous(name, Handle(m.series, (name,)))
        self.per_head_at_base = at_base["budget"] / at_base["population"]

    def _add_parameters(self) -> None:
        for key, group in groupby(self.parameters.values(), lambda parameter: parameter.key):
            members = {p.path[1:2] + p.path[3:]: p for p in group}
            logged = key == "share"
            var = Var([index if len(index) > 1 else index[0] for index in members])
            self.m.add_component("log_" * logged + key, var)
            for index, parameter in members.items():
                unit = self.per_head_at_base / self.prices[index[0]].unit if key == "minimum" else 1
                handle = self.handles[parameter.name] = Handle(var, index, logged, unit)
                value = 0.5 if parameter.value is None else parameter.value
                handle.at().fix(float(handle.to_model(value)))
