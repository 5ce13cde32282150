"""What has moved since a year, as the causes of a change in volumes."""

import numpy as np
import pandas as pd

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem

REAL_SPENDING, POPULATION, TREND = "real_spending", "population", "trend"
UNEXPLAINED, ADJUSTMENT = "unexplained", "adjustment"


def since_standing_still(
    s: System, problem: Problem, z: Floats, span: range, log_level: pd.Series
) -> dict[str, Floats]:
    """Moves of the problem's fixed variables, which sum to the whole since the span's first year.

    Prices and spending are relative to `log_level`. Its own rise moves all of them alike, and so
    no volume but that of visitors, whose cause takes it.
    """
    m, program, years = s.m, problem.program, span[1:]
    dynamics = dynamics_of(s.spec)
    still = program.repeat_year(z, span[0], years)

    adds = program.columns([m.add[i, t] for i in s.goods for t in years])
    if dynamics.in_changes:  # whose add factors are one year's news
        still[adds] = 0.0
    # Standing still is then usual, and no slump.
    still[program.columns(dynamics.usual_rates(consumer_of(s)))] = 0.0
    left = np.where(problem.unknown, 0.0, z - still)
    rise = (log_level[list(years)] - log_level[span[0]]).to_numpy()
    inflation, heads = np.zeros_like(z), np.zeros_like(z)
    prices = {i: program.columns([m.log_price[i, t] for t in years]) for i in s.goods}
    spending, people = (
        program.columns([x[t] for t in years])
        for x in (consumer_of(s).log_spending, m.log_population)
    )
    for columns in (*prices.values(), spending):
        inflation[columns] = rise
    heads[spending] = heads[people] = left[people]
    if hasattr(m, "usual_inflation"):  # it goes with its price, and is relative too
        lags = {i: program.columns([m.usual_inflation[i, t] for t in years]) for i in s.goods}
        general = sum(s.history.shares[i][s.sample_end] * z[columns] for i, columns in lags.items())
        for i, columns in lags.items():
            inflation[columns], prices[i] = general, np.append(prices[i], columns)
    left -= inflation + heads
    places = {f"{i}_price": columns for i, columns in prices.items()}
    places |= {REAL_SPENDING: spending, TREND: program.columns([m.time[t] for t in years])}
    if dynamics.has_cycle:
        usual = program.columns([m.usual_growth[t] for t in years])
        places[REAL_SPENDING] = np.append(spending, usual)
    outside = s.spec.has_visitors and s.spec.visitors == "outside"
    for name, handle in s.series.items():
        columns = program.columns([handle.at(t) for t in years])
        if any(handle.var is x for x in (m.log_series, m.series)) and (
            problem.used[columns].any() or (outside and name == "receipts")
        ):
            places[name] = columns
    causes = {POPULATION: heads}
    for name, columns in (places | {UNEXPLAINED: adds}).items():
        causes[name] = np.zeros_like(z)
        causes[name][columns], left[columns] = left[columns], 0.0
    causes["receipts" if outside else REAL_SPENDING] += inflation
    if (left := np.where(problem.used, left, 0.0)).any():
        causes[ADJUSTMENT] = left
    return causes
