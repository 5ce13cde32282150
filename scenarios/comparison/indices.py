"""The true price index beside the index numbers that approximate it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.system import System
from cesdemand.model.equations.chain import CHAINS, chained
from cesdemand.model.errors import InputError, SolveError
from cesdemand.model.forms.ces import Ces
from cesdemand.scenarios.planning.file import Change
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.translation.program import Formulas

_SHOCK_YEARS, _AFTERMATH, _DEFAULT_RISE = 5, 15, 1.3


class Indices(NamedTuple):
    """Tables by year."""

    levels: pd.DataFrame  # a column for each index, 1 in the base year
    gaps: pd.DataFrame  # long: `index`, and `gap` = `formula_error` + `efficiency_effect`, log %
    shock: Change  # a temporary one
    drift: pd.DataFrame | None  # a column for each index: % from its baseline under that shock
    notes: tuple[str, ...]


def compare_indices(plan: Plan, ipopt: SolverOptions) -> Indices:
    """Over history and the baseline of an exact `ces` model."""
    numbers = _IndexNumbers(plan, ipopt)
    logs, errors = numbers.logs(numbers.projector.baseline()[0])
    gaps = logs[errors.columns].sub(logs["exact"], axis=0)
    parts = {"gap": gaps, "formula_error": errors, "efficiency_effect": gaps - errors}
    table = pd.DataFrame({name: 100 * part.stack() for name, part in parts.items()})
    table = table.rename_axis(["year", "index"]).reset_index("index")
    shock = _temporary_shock(plan)
    try:
        return Indices(np.exp(logs), table, shock, _drift(plan, shock, ipopt), ())
    except (InputError, SolveError) as error:
        note = f"Chain drift is not shown: {str(error).splitlines()[0]}"
        return Indices(np.exp(logs), table, shock, None, (note,))


def _temporary_shock(plan: Plan) -> Change:
    """The scenario's own price shock for a few years, or else a rise in the most volatile price."""
    goods, first = plan.model.spec.all_goods, plan.model.history.years.stop
    names = [f"{name}_price" for name, good in goods.items() if not good.durable]
    prices = plan.model.history.series[names or [f"{name}_price" for name in goods]]
    series, factor = np.log(prices).diff().std().fillna(0).idxmax(), _DEFAULT_RISE
    for shock in reversed(plan.scenario.spec.shock):
        if shock.series in names and isinstance(shock.multiply, float) and shock.multiply != 1:
            series, factor = shock.series, shock.multiply
    years = [first + 1, first + _SHOCK_YEARS]
    return Change.parse({"series": series, "years": years, "multiply": factor})


def _drift(plan: Plan, shock: Change, ipopt: SolverOptions) -> pd.DataFrame:
    keys = {"shock": [shock], "goal": [], "until": shock.span[-1] + _AFTERMATH}
    keys |= {"announced": None, "recycle": None, "start": None}
    scenario = replace(plan.scenario, spec=plan.scenario.spec.model_copy(update=keys))
    numbers = _IndexNumbers(make_plan(scenario, plan.model), ipopt)
    baseline, paths = numbers.projector.baseline()
    shocked = numbers.projector.scenario(baseline, paths)[0]
    return 100 * np.expm1(numbers.logs(shocked)[0] - numbers.logs(baseline)[0]).loc[paths.index]


def _add_konus(s: System) -> None:
    """The tree at the base year's utility and tastes, where every efficiency is 1."""
    Ces().add_tree(consumer_of(s), "konus", s.m.years, lambda i, t: s.m.log_price[i, t])


class _IndexNumbers:
    """Of the prices and spending that the demand system sees: a durable's are its service's."""

    def __init__(self, plan: Plan, ipopt: SolverOptions) -> None:
        self.projector = Projector(plan, ipopt, extend=_add_konus)
        simulator = self.projector.simulator
        s, m = simulator.system, simulator.system.m
        self._years, self._base = pd.Index(s.years, name="year"), s.base
        by_good = [
            x
            for t in s.years
            for i in s.goods
            for x in (
                m.log_price[i, t],
                m.log_efficiency[i, t],
                consumer_of(s).spending_share(i, t),
            )
        ]
        true = [
            x for t in s.years for x in (m.log_index[t], m.konus.log_nest_price[s.tree.root, t])
        ]
        self._by_good, self._true = (Formulas(simulator.program, x) for x in (by_good, true))

    def logs(self, z: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Every index, and each formula's error when it is given the effective prices."""
        years, base = self._years, self._base
        cube = self._by_good(z).reshape(len(years), -1, 3)
        prices, efficiencies = (pd.DataFrame(np.exp(cube[:, :, k]), years) for k in (0, 1))
        shares = pd.DataFrame(cube[:, :, 2], years)
        logs = pd.DataFrame(self._true(z).reshape(-1, 2), years, ["exact", "konus"])
        logs = (logs - logs.loc[base]).join(log_chains(prices, shares, base))
        logs["paasche_adjusted"] = logs["paasche"] - log_efficiency_chain(
            efficiencies, shares, base
        )
        effective = log_chains(prices / efficiencies, shares, base)
        effective["paasche_adjusted"] = effective["paasche"]
        return logs, effective.sub(logs["exact"], axis=0)


def log_chains(prices: pd.DataFrame, values: pd.DataFrame, base_year: int) -> pd.DataFrame:
    """The log of each chain index. Negative values can leave a link, and all after it, as NaN."""
    rises, spent = np.diff(np.log(prices.to_numpy()), axis=0).T, values.to_numpy().T
    with np.errstate(all="ignore"):
        links = {name: link(rises, spent[:, :-1], spent[:, 1:]) for name, link in CHAINS.items()}
    base = prices.index.get_loc(base_year)
    return pd.DataFrame({name: chained(x, base) for name, x in links.items()}, prices.index)


def log_efficiency_chain(
    efficiencies: pd.DataFrame, values: pd.DataFrame, base_year: int
) -> pd.Series:
    """The changes in log efficiencies, weighted by last year's shares and summed."""
    shares = values.div(values.sum(axis=1), axis=0)
    logs = (np.log(efficiencies).diff() * shares.shift()).sum(axis=1).cumsum()
    return logs - logs[base_year]
