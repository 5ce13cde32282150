"""From a solved point to tables by year, and from tables to a point."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.setting import Handle
from cesdemand.model.core.system import System
from cesdemand.model.equations.chain import chained
from cesdemand.model.forms import has_welfare
from cesdemand.model.policy.incidence import incidence
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.simulation.welfare import Welfare
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program


class Chains(NamedTuple):
    """A scenario's chain indices set out as its baseline's do, even if it changes the base year."""

    baseline: Floats
    starts: list[float]  # the log of each total's price in the first year
    log_cost_of_living: Floats  # by year, for a model with a utility function


class Tables:
    """`stated` is the whole Pyomo model as it was built."""

    def __init__(self, s: System, stated: Problem, welfare: Welfare) -> None:
        self._system, self._stated, self._welfare = s, stated, welfare
        totals = {name for name, result in s.declared.results.items() if result.on_demand}
        self._rules = {name: rule for name, rule in s.results.items() if name not in totals}
        self._formulas: dict[tuple[str, ...], Formulas] = {}

    def results(self, z: Floats, ends: tuple[str, ...] = ("",)) -> pd.DataFrame:
        """Every result but the totals, or only those whose names have one of some `ends`."""
        columns = self.columns(z, ends)
        return _by_year(np.array(list(columns.values())), self._system.years, columns)

    def columns(self, z: Floats, ends: tuple[str, ...] = ("",)) -> dict[str, Floats]:
        """The same as arrays. A result that rests on a variable without an equation is NaN."""
        rules = {name: rule for name, rule in self._rules.items() if name.endswith(ends)}
        if ends not in self._formulas:
            program, years = self._stated.program, self._system.years
            self._formulas[ends] = Formulas.by_year(program, rules.values(), years)
        values = self._formulas[ends](np.where(self._stated.free & ~self._stated.used, np.nan, z))
        return dict(zip(rules, values.reshape(len(rules), -1), strict=True))

    def with_totals(
        self, z: Floats, columns: dict[str, Floats], chains: Chains | None = None
    ) -> tuple[pd.DataFrame, Chains]:
        """A table of the columns, and then the totals. A scenario takes its baseline's `chains`."""
        s, found, starts = self._system, dict(columns), []
        before, now = ({k: x[part] for k, x in columns.items()} for part in np.s_[:-1, 1:])
        for k, total in enumerate(s[Totals].totals):
            with np.errstate(all="ignore"):
                links = total.link(before.__getitem__, now.__getitem__)
            log_price = chained(links, s.base - s.first)
            starts.append(chains.starts[k] if chains and chains.starts else log_price[0])
            log_price += starts[k] - log_price[0]
            for key, name in total.names.items():
                found[name] = total.result(key, columns.__getitem__, log_price)
        baseline, _, living = chains or (z, None, np.zeros(0))
        if has_welfare(s.spec):
            living = living if chains else self._welfare.log_cost_of_living(z)
            found[s[Totals].cost_of_living] = self._welfare.cost_of_living(baseline, living, z)
        table = _by_year(np.array(list(found.values())), s.years, found)
        return table, Chains(baseline, starts, living)

    def both(
        self, baseline: Floats, scenario: Floats, in_percent: bool = False
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Every result of a baseline and of its scenario.

        For changes `in_percent`, the baseline's cost of living is taken as 1, which saves a solve.
        """
        chains = Chains(baseline, [], np.zeros(len(self._system.years))) if in_percent else None
        before, chains = self.with_totals(baseline, self.columns(baseline), chains)
        return before, self.with_totals(scenario, self.columns(scenario), chains)[0]

    def incidence(self, z: Floats) -> pd.DataFrame:
        """Who bears the taxes, by projected year."""
        return _by_year(self._incidence(z), self._system.future, incidence(self._system))

    def recorded(self, baseline: Floats) -> Floats:
        """The solved baseline, with the numbers that a scenario takes from it."""
        s, z = self._system, baseline.copy()
        if cells := [handle.at(t) for handle, _ in s.recorded for t in s.future]:
            z[self._stated.program.columns(cells)] = self._recorded(z)
        return z

    @cached_property
    def _incidence(self) -> Formulas:
        s = self._system
        return Formulas.by_year(self._stated.program, incidence(s).values(), s.future)

    @cached_property
    def _recorded(self) -> Formulas:
        s = self._system
        return Formulas.by_year(self._stated.program, [rule for _, rule in s.recorded], s.future)


def _by_year(values: Floats, years: range, names: Iterable[str]) -> pd.DataFrame:
    index, columns = _labels(years, tuple(names))
    return pd.DataFrame(values.reshape(-1, len(years)).T, index.copy(), columns.copy())


@lru_cache(32)
def _labels(years: range, names: tuple[str, ...]) -> tuple[pd.Index, pd.Index]:
    """They take longer to make than the rest of a table."""
    return pd.Index(years, name="year"), pd.Index(names)


class SeriesGrid:
    """Where some series lie in a point. `columns` has a row for each year."""

    def __init__(self, program: Program, handles: Mapping[str, Handle], years: range) -> None:
        self.names, self._years = list(handles), years
        cells = [handle.at(t) for t in years for handle in handles.values()]
        self.columns = program.columns(cells).reshape(len(years), len(handles))
        self._logged = np.array([handle.logged for handle in handles.values()])
        self._units = np.array([handle.unit for handle in handles.values()])

    def get(self, z: Floats) -> pd.DataFrame:
        """Their values in the user's units."""
        values = z[self.columns]
        values = self._units * np.exp(values, out=values, where=self._logged)
        return _by_year(values.T, self._years, self.names)

    def put(self, z: Floats, table: pd.DataFrame) -> Floats:
        """The point with a table's values."""
        if list(table.columns) != self.names:
            table = table[self.names]
        z, values = z.copy(), table.to_numpy(dtype=float) / self._units
        z[self.columns] = np.log(values, out=values, where=self._logged)
        return z
