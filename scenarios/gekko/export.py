"""A model as FRML and a databank, read off one year of its Pyomo equations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Expression, Var, value
from pyomo.core import expr as px

from cesdemand.data.gekko.banks import gekko_csv, gekko_tsd
from cesdemand.data.gekko.writer import (
    Term,
    Text,
    added,
    called,
    divided,
    identifier,
    multiplied,
    statement,
    written,
)
from cesdemand.model.equations.system import Handle
from cesdemand.model.errors import InputError
from cesdemand.model.specification.history import constant_rates
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.simulation.simulator import Simulator
from cesdemand.solvers.translation.program import Formulas

_LEAD_IN = 3  # the year that is read lies this far past history, so that no lag reaches into it
# An equation without one variable on its left: the variable that it gives, and its slope in that.
_IMPLICIT = {"nest_price": ("log_nest_price", -1.0), "dating": ("stock", 0.5)}
_BEHAVIOURAL = ("static_share", "error_correction")
_PLAIN_NAMES = {"old_efficiencies": "old", "durable": ""}


def export_files(plan: Plan, choice: Choice, project: bool) -> dict[str, str]:
    """With `project`, the databanks run to the end of the scenario; otherwise, of history."""
    last = plan.model.history.years[-1]
    spec = plan.scenario.spec.model_copy(update={"until": max(plan.horizon.until, last + _LEAD_IN)})
    projector = Projector(make_plan(replace(plan.scenario, spec=spec)), choice)
    simulator = projector.simulator
    if simulator.system.looks_ahead:
        raise InputError(
            f"{plan.model.name}: only a backward-looking model can be exported, and "
            'expectations = "foresight" and dating = "start" look ahead.'
        )
    if project:
        baseline, paths = projector.baseline()
        points = {"databank": projector.scenario(baseline, paths)[0]}
        points |= {"databank-baseline": baseline} if spec.changes else {}
    else:
        points = {"databank": simulator.history()}
    simulator.program.store(points["databank"])
    block, source = _Block(simulator, last + _LEAD_IN), plan.model.spec.data.source
    notes = [f"The {plan.model.spec.form} demand system, exported by cesdemand."]
    notes += [f"Data: {' '.join(source.split())}"] if source else []
    files = {"model.frm": "\n".join([*(f"() {note}" for note in notes), "", *block.statements, ""])}
    for name, z in points.items():
        bank = block.bank(z).loc[: plan.horizon.until if project else last]
        files |= {f"{name}.csv": gekko_csv(bank), f"{name}.tsd": gekko_tsd(bank)}
    return files


@dataclass(frozen=True)
class _Series:
    name: str
    handle: Handle


class _Block:
    """The statements, and the series that they name."""

    def __init__(self, simulator: Simulator, year: int) -> None:
        s = self._system = simulator.system
        self._program, self._year = simulator.program, year
        self._taken = {"frml", "after", "varlist", "log", "exp", "abs", "dif", "diff", "dlog"}
        self._series: dict[tuple[int, tuple[str, ...]], _Series] = {}
        self._waiting: list[_Series] = []  # named expressions that still need their identity
        self._defaults: dict[str, bool] = {}  # series with an equation for convenience; if held
        self._results: dict[str, str] = {}
        for column, result in s.results.items():
            handle = _as_handle(result(year))
            if handle is None or _family(handle.at(year)) in self._series:
                self._results[identifier(column, self._taken)] = column
            else:
                self._register(column, handle)
        self.statements = [
            *self._conveniences(simulator.holds_add),
            *self._equations(simulator),
            *(
                statement("_I", name, self._text(s.results[c](year)))
                for name, c in self._results.items()
            ),
        ]
        while self._waiting:
            series = self._waiting.pop(0)
            self.statements.append(
                self._solved_for("_I", series, self._text(series.handle.at(year).expr))
            )

    def _conveniences(self, holds_add: bool) -> Iterator[str]:
        """Equations that spare the user from extending these series. J changes them."""
        s = self._system
        defaults = {f"{i}_add": holds_add for i in s.goods} | dict.fromkeys(
            constant_rates(s.spec), True
        )
        for column, held in defaults.items():
            name = self._of(s.series[column].at(self._year)).name
            self._defaults[name] = held
            yield statement("_GJ_D", name, Text(f"{name}(-1)") if held else 0.0)
        time = self._of(s.m.time[self._year]).name
        yield statement("_I", time, Text(f"{time}(-1) + 1"))

    def _equations(self, simulator: Simulator) -> Iterator[str]:
        rows = simulator.response.active & (self._program.row_years == self._year)
        for constraint in (self._program.constraints[k] for k in np.flatnonzero(rows)):
            kind, (left, right) = constraint.parent_component().local_name, constraint.expr.args
            if left.is_variable_type():
                series = self._of(left)
                group, add = (
                    "S" if kind in _BEHAVIOURAL else "G",
                    "R" if series.handle.logged else "_",
                )
                code = f"_{group}J{add}D"
                yield self._solved_for(code, series, self._text(right))
            else:  # one Newton step, which also makes Gauss-Seidel converge
                component, slope = _IMPLICIT[kind]
                variable = constraint.parent_block().component(component)[constraint.index()]
                step = multiplied(-1 / slope, self._text(left - right))
                yield self._solved_for("_I", self._of(variable), added(self._text(variable), step))

    def _solved_for(self, code: str, series: _Series, right: Term) -> str:
        if series.handle.logged:
            right = added(float(np.log(series.handle.unit)), right)
            return statement(code, f"log({series.name})", right)
        return statement(code, series.name, multiplied(series.handle.unit, right))

    def _text(self, expression: Any) -> Term:
        return written(expression, self._leaf)

    def _leaf(self, item: Any) -> Term | None:
        year = _index(item)[-1]
        if not isinstance(year, int) or year <= self._system.last:
            return float(value(item))  # a parameter, or a value from history
        if item.is_named_expression_type() and _family(item) not in self._series:
            inner = item.expr
            if not hasattr(inner, "args") or inner.is_named_expression_type():
                return None  # just another name for something
        series = self._of(item)
        lag = f"({year - self._year})" if year != self._year else ""
        level = divided(Text(series.name + lag), series.handle.unit)
        return called("log", level) if series.handle.logged else level

    def _of(self, item: Any) -> _Series:
        """The series of a variable or a named expression, named after it if it has no name yet."""
        if _family(item) not in self._series:
            component, key = item.parent_component(), _index(item)[:-1]
            block, own = item.parent_block(), component.local_name
            place = [] if block is self._system.m else [block.parent_component().local_name]
            words = [*key, *([block.index()] if place and block.index() else [])]
            words += [*(_PLAIN_NAMES[name] for name in place), own.removeprefix("log_")]
            name = "_".join(filter(None, words)) + "_index" * (own == "log_price")
            self._register(name, Handle(component, key, own.startswith("log_")))
        return self._series[_family(item)]

    def _register(self, name: str, handle: Handle) -> None:
        series = _Series(identifier(name, self._taken), handle)
        self._series[_family(handle.at(self._year))] = series
        if handle.var.ctype is Expression:
            self._waiting.append(series)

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
        return bank.assign(**adds)


def _index(item: Any) -> tuple[Any, ...]:
    return item.index() if isinstance(item.index(), tuple) else (item.index(),)


def _family(item: Any) -> tuple[int, tuple[str, ...]]:
    return id(item.parent_component()), _index(item)[:-1]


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
