"""FRML statements and their series, read off one year of a model's Pyomo equations."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Expression, Var, value
from pyomo.core import expr as px

from cesdemand.data.gekko.functions import FUNCTIONS
from cesdemand.data.gekko.order import in_solving_order
from cesdemand.data.gekko.writer import (
    Statement,
    Term,
    Text,
    added,
    called,
    divided,
    identifier,
    multiplied,
    written,
)
from cesdemand.model.equations.components import family_of, members, year_of
from cesdemand.model.equations.system import Handle
from cesdemand.model.specification.history import constant_rates
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.simulation.simulator import Simulator
from cesdemand.solvers.translation.program import Formulas

_BEHAVIOURAL = ("static_share", "error_correction")
_PLAIN_NAMES = {
    "old_efficiencies": "old",
    "lagged_prices": "lagged",
    "durable": "",
    "total": "chain_of_total",
}
_LOOPS_CUT_AT = ("log_utility", "log_nest_price", "log_index", "log_weight", "weight")
_RESERVED = {"frml", "after", "after2", "varlist", "val", "runbefore", "runafter", *FUNCTIONS}
_EASY = (0.5, 3.0)  # a range of R in which Gekko's damping by half is enough for utility


@dataclass(frozen=True)
class _Series:
    name: str
    handle: Handle


class Statements:
    """The statements, and the series that they name."""

    def __init__(
        self,
        simulator: Simulator,
        year: int,
        regularity: Sequence[float],
        avoid: Collection[str] = (),
    ) -> None:
        """`regularity` is R in the years to solve. No coded equation gets a name in `avoid`."""
        s = self._system = simulator.system
        self._program, self._year, self._avoid = simulator.program, year, avoid
        self._taken = set(_RESERVED)
        self._series: dict[tuple[int, tuple[str, ...]], _Series] = {}
        self._waiting: list[_Series] = []  # named expressions that still need their identity
        self._defaults: dict[str, bool] = {}  # series with an equation for convenience; if held
        self._usual: dict[str, float] = {}  # the series of usual growth, with history's mean
        self._results: dict[str, str] = {}
        self.renamed: dict[str, str] = {}
        easy = all(_EASY[0] <= r <= _EASY[1] for r in regularity)
        self._utility_step = 1.0 if easy else float(f"{1.5 / max(regularity):.2g}")
        for name, given in s.inputs.items():
            self._register(name, given)
        for column, result in s.results.items():
            if column in s.valuations or (column == s.cost_of_living and s.parts["ahead"]):
                continue
            handle = _as_handle(result(year))
            if handle is None or family_of(handle.at(year)) in self._series:
                self._results[identifier(column, self._taken)] = column
            elif (old := self._register(column, handle)) in self.renamed:
                self._results[old] = column
        self._statements = [
            *self._conveniences(simulator.holds_add),
            *self._equations(simulator),
            *(
                Statement("_I", name, self._text(s.results[c](year)))
                for name, c in self._results.items()
            ),
        ]
        while self._waiting:
            series = self._waiting.pop(0)
            self._statements.append(
                self._solved_for("_I", series, self._text(series.handle.at(year).expr))
            )

    def clashing(self) -> set[str]:
        """The series whose J, D or Z would have another series' name."""
        used = Counter([*self._taken, *(name for x in self._statements for name in x.implied)])
        return {x.name for x in self._statements if any(used[name] > 1 for name in x.implied)}

    def in_order(self) -> list[Statement]:
        kinds = {x.name: x.handle.var.local_name for x in self._series.values()}
        rank = {
            name: _LOOPS_CUT_AT.index(k) if k in _LOOPS_CUT_AT else len(_LOOPS_CUT_AT)
            for name, k in kinds.items()
        }
        return in_solving_order(self._statements, rank)

    def _conveniences(self, holds_add: bool) -> Iterator[Statement]:
        """Equations that spare the user from extending these series. J changes them."""
        s = self._system
        defaults = {f"{i}_add": holds_add for i in s.goods} | dict.fromkeys(
            constant_rates(s.spec), True
        )
        for column, held in defaults.items():
            name = self._of(s.series[column].at(self._year)).name
            self._defaults[name] = held
            yield Statement("_GJ_D", name, Text(f"{name}(-1)") if held else 0.0)
        for name in self._watched():
            twin = s.inputs[name]
            own = self._text(
                replace(twin, var=s.m.component(twin.var.local_name)).level(self._year)
            )
            yield Statement("_G__D", self._of(twin.at(self._year)).name, own)
        time = self._of(s.m.time[self._year]).name
        yield Statement("_I", time, Text(f"{time}(-1) + 1"))
        yield from self._usual_growth(time)

    def _usual_growth(self, time: str) -> Iterator[Statement]:
        """The baseline's rules, each switched on in its own years. Setting D holds the result."""
        s, year = self._system, self._year

        def since(start: int) -> Term:
            """1 from that year on, and 0 before: from the sign of d, which is never 0."""
            d = f"({time} {s.base - start + 0.5:+})"
            return Text(f"(0.5 + 0.5*{d}/(({d}**2)**0.5))")

        rules = members([s.parts["usual"]], Constraint)
        for _, group in groupby(rules, family_of):
            sides = {year_of(rule): rule.expr.args for rule in group}
            name, mean = self._of(sides[year][0]).name, float(value(sides[s.last + 2][1]))
            first = added(since(s.last + 1), multiplied(-1.0, since(s.last + 2)))
            right: Term = mean
            for t, switch in ((s.last + 1, first), (year, since(s.adapts_from))):
                self._year = t  # so that the rule's lags count from its own year
                if isinstance(rule := self._text(sides[t][1]), Text):
                    right = added(right, multiplied(switch, added(rule, -mean)))
            self._usual[name] = mean
            yield Statement("_G__D", name, right)

    def _watched(self) -> list[str]:
        """Twins that follow their series, until their D is set for a scenario."""
        return [name for name in self._system.inputs if name.endswith("_watched")]

    def _equations(self, simulator: Simulator) -> Iterator[Statement]:
        rows = simulator.response.swap(drop=self._system.parts["living"]).active & (
            self._program.row_years == self._year
        )
        for constraint in (self._program.constraints[k] for k in np.flatnonzero(rows)):
            kind, (left, right) = constraint.parent_component().local_name, constraint.expr.args
            if not left.is_variable_type():
                block, index = constraint.parent_block(), constraint.index()
                variable, step = self._system.steps[kind](block, index, left - right)
                yield self._solved_for("_I", self._of(variable), self._text(variable + step))
                continue
            if kind == "utility" and self._utility_step != 1:
                right = left + self._utility_step * (right - left)
            series = self._of(left)
            code = (
                f"_{'S' if kind in _BEHAVIOURAL else 'G'}J{'R' if series.handle.logged else '_'}D"
            )
            code = "_I" if kind == "own_equation" else code  # any J and D terms are written out
            yield self._solved_for(code, series, self._text(right))

    def _solved_for(self, code: str, series: _Series, right: Term) -> Statement:
        if series.handle.logged:
            right = added(float(np.log(series.handle.unit)), right)
            return Statement(code, series.name, right, logged=True)
        return Statement(code, series.name, multiplied(series.handle.unit, right))

    def _text(self, expression: Any) -> Term:
        return written(expression, self._leaf)

    def _leaf(self, item: Any) -> Term | None:
        year = _index(item)[-1]
        if not isinstance(year, int) or year <= self._system.last:
            return float(value(item))  # a parameter, or a value from history
        if item.is_named_expression_type() and family_of(item) not in self._series:
            inner = item.expr
            if not hasattr(inner, "args") or inner.is_named_expression_type():
                return None  # just another name for something
        series = self._of(item)
        lag = f"({year - self._year})" if year != self._year else ""
        level = divided(Text(series.name + lag), series.handle.unit)
        return called("log", level) if series.handle.logged else level

    def _of(self, item: Any) -> _Series:
        """The series of a variable or a named expression, named after it if it has no name yet."""
        if family_of(item) not in self._series:
            component, key = item.parent_component(), _index(item)[:-1]
            block, own = item.parent_block(), component.local_name
            place = [] if block is self._system.m else [block.parent_component().local_name]
            words = [*key, *([block.index()] if place and block.index() else [])]
            words += [*(_PLAIN_NAMES[name] for name in place), own.removeprefix("log_")]
            name = "_".join(filter(None, words)) + "_index" * (own == "log_price")
            self._register(name, Handle(component, key, own.startswith("log_")))
        return self._series[family_of(item)]

    def _register(self, wanted: str, handle: Handle) -> str:
        """Returns the name that it has, or would have had but for a clash."""
        name = identifier(wanted, self._taken)
        if name in self._avoid:
            self.renamed[name] = identifier(f"{name}_eq{len(self.renamed) + 1}", self._taken)
        series = _Series(self.renamed.get(name, name), handle)
        self._series[family_of(handle.at(self._year))] = series
        if handle.var.ctype is Expression:
            self._waiting.append(series)
        return name

    def bank(self, z: Floats) -> pd.DataFrame:
        """Every series at a solution, with the J terms that make the equations reproduce it."""
        s = self._system
        cells: dict[tuple[int, str], Any] = {}
        for series in self._series.values():
            handle = series.handle
            years = (t for t in s.years if ((*handle.key, t) if handle.key else t) in handle.var)
            cells |= {(t, series.name): handle.level(t) for t in years}
        for name, column in self._results.items():
            cells |= {(t, name): s.results[column](t) for t in s.years}
        values = Formulas(self._program, list(cells.values()))(z)
        bank = pd.Series(values, pd.MultiIndex.from_tuples(cells)).unstack()
        adds = {f"J{n}": bank[n].diff() if held else bank[n] for n, held in self._defaults.items()}
        for name in (self._of(s.inputs[x].at(self._year)).name for x in self._watched()):
            adds |= {f"D{name}": 1.0 * (bank.index > s.last), f"Z{name}": bank[name]}
        for name, mean in self._usual.items():
            held = (bank.index > s.last) | (bank[name] != mean)  # the latter across odd years
            adds |= {f"D{name}": 1.0 * held, f"Z{name}": bank[name]}
        return bank.assign(**adds)


def _index(item: Any) -> tuple[Any, ...]:
    return item.index() if isinstance(item.index(), tuple) else (item.index(),)


def _as_handle(result: Any) -> Handle | None:
    """For a result that is one variable or named expression in other units."""
    unit, logged = 1.0, False
    if isinstance(result, px.ProductExpression) and isinstance(result.args[0], int | float):
        unit, result = result.args
    if isinstance(result, px.UnaryFunctionExpression) and result.getname() == "exp":
        logged, result = True, result.args[0]
    if getattr(result, "ctype", None) not in (Var, Expression):
        return None
    return Handle(result.parent_component(), _index(result)[:-1], logged, float(unit))
