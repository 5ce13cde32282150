"""FRML statements and their databank, read off a model's Pyomo equations."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Expression, Var, value
from pyomo.core import expr as px

from cesdemand.data.gekko.writer import (
    Statement,
    Term,
    Text,
    added,
    identifier,
    in_solving_order,
    multiplied,
)
from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.components import family_of, index_of, members, year_of
from cesdemand.model.core.setting import ByYear, Expr, Handle
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import InputError, spans
from cesdemand.scenarios.gekko.series import Family, Named, Names
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.simulation.simulator import Simulator
from cesdemand.solvers.translation.program import Formulas

_BEHAVIOURAL = ("static_share", "error_correction")
_LOOPS_CUT_AT = ("log_utility", "log_nest_price", "log_index", "log_weight", "weight")
_EASY = (0.5, 3.0)  # a range of R in which Gekko's damping by half is enough for utility


class Statements:
    """`regularity` is R in the years to solve. No coded equation gets a name in `avoid`."""

    def __init__(
        self, simulator: Simulator, regularity: Sequence[float], avoid: Collection[str] = ()
    ) -> None:
        s = self._system = simulator.system
        self._program, self._year, self.names = simulator.program, s.future[-1], Names(s, avoid)
        self._defaults: dict[str, bool] = {}  # series with an equation for convenience; if held
        self._held: dict[str, float | None] = {}  # those that a scenario holds; history's value
        self._results: dict[str, str] = {}  # the results that are no single variable, by name
        easy = all(_EASY[0] <= r <= _EASY[1] for r in regularity)
        self._utility_step = 1.0 if easy else float(f"{1.5 / max(regularity):.2g}")
        names = self.names
        given = {name: x for block in s.blocks.values() for name, x in block.export_names.items()}
        for name, handle in given.items():
            names.register(name, handle)
        for column in filter(s.declared.results.__contains__, s.results):
            if column == s[Totals].cost_of_living and s[Totals].next_prices:
                continue
            single = _as_handle(s.results[column], s.future)
            if single is None or family_of(single.at(self._year)) in names.series:
                self._results[identifier(column, names.taken)] = column
            elif (old := names.register(column, single)) in names.renamed:
                self._results[old] = column
        watched = [handle for name, handle in given.items() if name.endswith("_watched")]
        self._statements = [*self._conveniences(simulator.holds_add, watched)]
        self._statements += self._equations(simulator)
        for name, column in self._results.items():
            self._statements.append(Statement("_I", name, names.written(s.results[column])))
        while names.waiting:
            self._statements.append(self._identity(names.waiting.pop(0)))

    def clashing(self) -> set[str]:
        """The series whose J, D or Z would have another series' name."""
        used = Counter([*self.names.taken, *(name for x in self._statements for name in x.implied)])
        return {x.name for x in self._statements if any(used[name] > 1 for name in x.implied)}

    def in_order(self) -> list[Statement]:
        ranks = {kind: k for k, kind in enumerate(_LOOPS_CUT_AT)}
        series = self.names.series.values()
        rank = {name: ranks.get(handle.var.local_name, len(ranks)) for name, handle in series}
        return in_solving_order(self._statements, rank)

    def _conveniences(self, holds_add: bool, watched: list[Handle]) -> Iterator[Statement]:
        """Equations that spare the user from extending some series. J changes them.

        A baseline copy follows its series, and usual growth the baseline's rules, until D is set.
        """
        s, names, year = self._system, self.names, self._year
        constants = [x.name for x in Exogenous.inputs(s.spec) if x.source is not None]
        defaults = dict.fromkeys(s.spec.add_factors, holds_add) | dict.fromkeys(constants, True)
        for column, held in defaults.items():
            name = names.of(s.series[column].at(year)).name
            self._defaults[name] = held
            yield Statement("_GJ_D", name, Text(f"{name}(-1)") if held else 0.0)
        for copy in watched:
            name = names.of(copy.at(year)).name
            original = replace(copy, var=s.m.component(copy.var.local_name))
            self._held[name] = None
            yield Statement("_G__D", name, names.written(original.level))
        time = names.of(s.m.time[year]).name
        yield Statement("_I", time, Text(f"{time}(-1) + 1"))
        for rows in _families(members(dynamics_of(s.spec).usual_rates(consumer_of(s)), Constraint)):
            series, right = self._rule(rows)
            self._held[series.name] = float(value(rows[s.future[1]].expr.args[1]))
            yield Statement("_G__D", series.name, right)

    def _equations(self, simulator: Simulator) -> Iterator[Statement]:
        active = simulator.response.swap(drop=self._system[Totals].baseline_utility).active
        for rows in _families(self._program.constraints[k] for k in np.flatnonzero(active)):
            series, right = self._rule(rows)
            kind = rows[self._year].parent_component().local_name
            code = "_S" if kind in _BEHAVIOURAL else "_G"
            code += "JRD" if series.handle.logged else "J_D"
            # A user equation has its J and D terms written out.
            is_identity = kind == "own_equation" or self._sides(rows[self._year])[2]
            yield _solved_for("_I" if is_identity else code, series, right)

    def _rule(self, rows: Mapping[int, Any]) -> tuple[Named, Term]:
        """The series that one equation determines in the projected years, and its right side."""
        if missing := set(self._system.future) - rows.keys():
            name = next(iter(rows.values())).parent_component().name
            raise InputError(f"{name} cannot be exported, since it is absent in {spans(missing)}.")
        series = self.names.of(self._sides(rows[self._year])[0])
        return series, self.names.written(lambda t: self._sides(rows[t])[1])

    def _sides(self, row: Any) -> tuple[Expr, Expr, bool]:
        """The variable that a constraint gives, what it is, and whether that is only a step."""
        kind, sides = row.parent_component().local_name, row.expr.args
        for left, right in (sides, sides[::-1]) if row.equality else ():
            if (
                getattr(left, "ctype", None) is Var
                and not left.fixed
                and year_of(left) == year_of(row)
            ):
                if kind == "utility" and self._utility_step != 1:
                    right = left + self._utility_step * (right - left)
                return left, right, False
            if step := self._system.steps.get(kind):
                variable, change = step(row.parent_block(), row.index(), left - right)
                return variable, variable + change, True
        raise InputError(
            f"{row.name} cannot be exported. Write it as an equation with the variable that it "
            "determines alone on one side."
        )

    def _identity(self, series: Named) -> Statement:
        return _solved_for("_I", series, self.names.written(lambda t: series.handle.at(t).expr))

    def bank(self, z: Floats) -> pd.DataFrame:
        """Every series at a solution, with the J terms that make the equations reproduce it."""
        s = self._system
        cells: dict[tuple[int, str], Any] = {}
        for name, handle in self.names.series.values():
            years = (t for t in s.years if ((*handle.key, t) if handle.key else t) in handle.var)
            cells |= {(t, name): handle.level(t) for t in years}
        for name, column in self._results.items():
            cells |= {(t, name): s.results[column](t) for t in s.years}
        values = Formulas(self._program, cells.values())(z)
        bank = pd.Series(values, pd.MultiIndex.from_tuples(cells)).unstack()
        adds = {f"J{n}": bank[n].diff() if held else bank[n] for n, held in self._defaults.items()}
        for name, usual in self._held.items():
            held = bank.index > s.last
            if usual is not None:
                held |= bank[name] != usual  # across excluded years
            adds |= {f"D{name}": held.astype(float), f"Z{name}": bank[name]}
        return bank.assign(**adds)


def _families(rows: Iterable[Any]) -> Iterable[dict[int, Any]]:
    """The constraints that differ only in their year, by year."""
    found: dict[Family, dict[int, Any]] = defaultdict(dict)
    for row in rows:
        found[family_of(row)][year_of(row)] = row
    return found.values()


def _solved_for(code: str, series: Named, right: Term) -> Statement:
    name, handle = series
    if handle.logged:
        return Statement(code, name, added(float(np.log(handle.unit)), right), logged=True)
    return Statement(code, name, multiplied(handle.unit, right))


def _as_handle(rule: ByYear, years: range) -> Handle | None:
    """For a result that is, in every year, one variable or named expression in other units."""
    found = {}
    for t in years:
        unit, logged, result = 1.0, False, rule(t)
        if isinstance(result, px.ProductExpression) and isinstance(result.args[0], int | float):
            unit, result = result.args
        if isinstance(result, px.UnaryFunctionExpression) and result.getname() == "exp":
            logged, result = True, result.args[0]
        if getattr(result, "ctype", None) not in (Var, Expression) or year_of(result) != t:
            return None
        handle = Handle(result.parent_component(), index_of(result)[:-1], logged, float(unit))
        found[family_of(result), logged, unit] = handle
    return handle if len(found) == 1 else None
