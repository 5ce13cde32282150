"""Warnings about a baseline, and about the changes to it."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from cesdemand.data.plausibility.leaps import in_words, leaps
from cesdemand.model.blocks.taxes import tax_series
from cesdemand.model.errors import Note, spans
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec
from cesdemand.model.specification.taxes import TRANSFER

_RECENT = 10  # years of history, whose median change is the usual one
_FAST, _FAST_POPULATION = 0.15, 0.04  # a lasting yearly log change, beyond the usual
_SHOCK = {"budget": 1.6, "population": 1.6}  # the factor from the baseline that is warned of
_OTHER_SHOCK = 3.0
_FAR = 10.0  # times the largest size in history, for a series that is not in logs
_ADD = 1.0  # in a log share
_PASSING = 5  # years; a dummy that has been on for longer is meant to last
_INFLATION = 0.01  # a year; less than this is not missed
_ROUNDING = 0.005  # between a file's value and history's
_MOST = 8


def baseline_warnings(
    spec: Spec,
    history: History,
    paths: pd.DataFrame,
    rates: Mapping[str, float],
    given: Collection[str],
) -> list[Note]:
    """`rates` are the growth rates by series, and `given` the series that a file has."""
    warnings = [*_dummies(spec, history, paths, given)]
    for name, past in history.series[history.exogenous].items():
        logged = name in history.positive
        if not logged and (far := _far(name, past, paths[name], "In the baseline")):
            warnings += far
            continue
        usual = (
            float(np.median(np.diff(np.log(past.to_numpy()))[-_RECENT:]))
            if logged and len(past) > 1
            else 0.0
        )
        rate, fast = rates.get(name, 0.0), _FAST_POPULATION if name == "population" else _FAST
        if min(abs(np.log1p(rate) - usual), abs(np.log1p(rate))) > fast:
            warnings.append(
                f"In the baseline, {name} changes by {rate:+.0%} a year from {paths.index[0]}. "
                f"A growth rate is a fraction: write {rate:g}% as {rate / 100:g}."
            )
        elif (
            logged
            and name in given
            and len(factors := leaps(pd.concat([past.tail(1), paths[name]]), usual))
        ):
            warnings.append(
                f"In the baseline, {name} {in_words(factors)}. Its file must have the units of "
                f"history, where it is {past.iloc[-1]:,.6g} in {past.index[-1]}."
            )
    return _as_notes(warnings or [*_without_inflation(spec, history, paths)])


def unlike_history(name: str, past: pd.Series, theirs: pd.Series, path: pd.Series) -> list[Note]:
    """If the baseline's file differs from history in the last year that both have."""
    if (year := theirs.last_valid_index()) is None or path.isna().all():
        return []
    if np.isclose(theirs[year], past[year], rtol=_ROUNDING, atol=0):
        return []
    text = (
        f"In {year}, {name} is {theirs[year]:,.6g} in the baseline's file and {past[year]:,.6g} in "
        "history. The file's later values are used as they are, so that gap becomes a change in "
        f"{(first := path.first_valid_index())}."
    )
    if theirs[year] * past[year] > 0:
        spliced = path[first] * past[year] / theirs[year]
        text += f" Scaled to history, that year would be {spliced:,.6g}."
    return [Note.on("scenario", text)]


def _without_inflation(spec: Spec, history: History, paths: pd.DataFrame) -> Iterator[str]:
    """A budget that grows in money, beside prices that were forgotten."""
    past, prices = history.series.tail(_RECENT + 1), [f"{i}_price" for i in spec.tree.goods]
    given = {"budget", *prices} <= set(history.exogenous)
    if not given or len(past) <= _RECENT or (paths[prices] != past[prices].iloc[-1]).any(axis=None):
        return
    rises = np.log(past[prices]).diff().median().to_numpy()
    inflation = float(rises @ history.mean_shares.to_numpy())
    growth = np.log(paths["budget"].iloc[-1] / past["budget"].iloc[-1]) / len(paths)
    real = np.log(past["budget"]).diff().median() - inflation
    if inflation > _INFLATION and growth > max(real + _INFLATION, 2 * _INFLATION):
        yield (
            f"In the baseline, no price moves while the budget grows by {np.expm1(growth):.1%} a "
            f"year, so all of that is real growth. In recent history it was {np.expm1(real):.1%}. "
            'Give the prices a rate too, as in "*_price" = 0.02.'
        )


def _dummies(
    spec: Spec, history: History, paths: pd.DataFrame, given: Collection[str]
) -> Iterator[str]:
    for name in dict.fromkeys(name for good in spec.goods.values() for name in good.dummies):
        past = history.series[name]
        on = past.index[(past != 0)[::-1].cummin()[::-1]]
        if 0 < len(on) <= min(_PASSING, len(past) - 1) and name not in given:
            yield (
                f"The dummy {name}, which is on in {spans(on)}, stays on through the baseline to "
                f"{paths.index[-1]}. Give its future values in the baseline's file."
            )


def shock_warnings(
    spec: Spec, history: History, baseline: pd.DataFrame, scenario: pd.DataFrame
) -> list[Note]:
    """From the exogenous series of both, after history."""
    warnings = []
    for name in scenario.columns[(scenario != baseline[scenario.columns]).any()]:
        before, after = baseline[name], scenario[name]
        if name in history.positive:
            distance = np.abs(np.log(after / before))
            if len(years := distance.index[distance > np.log(_SHOCK.get(name, _OTHER_SHOCK))]):
                first = years[0]
                warnings.append(
                    f"In the scenario, {name} is {after[first]:,.6g} in {first}, against "
                    f"{before[first]:,.6g} in the baseline. `multiply = 1.1` is 10% more, and "
                    "`set` and `add` are in the data's units."
                )
        elif name in spec.add_factors:
            if len(far := (after - before).loc[lambda x: x.abs() > _ADD]):
                warnings.append(
                    f"In the scenario, {name} moves by {far.iloc[0]:g} in {far.index[0]}. An add "
                    "factor of 0.1 is about 10% of the good's share."
                )
        elif name == TRANSFER and spec.taxed:
            budget = baseline["budget"]
            for year in after.index[(after - before).abs() > (_SHOCK["budget"] - 1) * budget][:1]:
                warnings.append(
                    f"In the scenario, the transfer is {after[year]:,.6g} in {year}, beside a "
                    f"budget of {budget[year]:,.6g}. It is a total, in the budget's units."
                )
        elif name not in tax_series(spec):  # a tax is judged by the prices that it moves
            warnings += _far(
                name, pd.concat([history.series[name], before]), after, "In the scenario"
            )
    return _as_notes(warnings)


def runaway_warnings(history: History, solved: pd.DataFrame, which: str) -> list[Note]:
    """The leaps that user equations give the budget or a price."""
    own, warnings = history.user_equations, []
    for name in (x for x in own.determined if x in history.positive) if own else ():
        if own and len(factors := leaps(solved[name].loc[history.years[-1] :], 0.0)):
            warnings.append(
                f"In the {which}, {name} {in_words(factors)}. Check line "
                f"{own.determined[name].line} of {own.source}, and the units of what it reads."
            )
    return _as_notes(warnings)


def tax_warnings(scenario: pd.DataFrame, paid: pd.DataFrame) -> list[Note]:
    """From the exogenous series of a scenario, and the prices that its taxes give."""
    warnings = []
    for name, price in zip(paid, paid.to_numpy().T, strict=True):
        ratio = price / scenario[name].to_numpy()
        for k in np.flatnonzero((ratio > _OTHER_SHOCK) | (ratio < 1 / _OTHER_SHOCK))[:1]:
            warnings.append(
                f"In the scenario, taxes make {name} {ratio[k]:,.3g} times as high in "
                f"{paid.index[k]}. An excise is money per unit of volume, or per the unit of its "
                "`unit_price`, and carbon_tax is per unit of emissions."
            )
    return _as_notes(warnings)


def _far(name: str, known: pd.Series, path: pd.Series, where: str) -> list[str]:
    """A series in levels that leaves its range at a stroke."""
    sizes = np.abs(np.concatenate([known.to_numpy(), path.to_numpy()]))
    reach = np.fmax.accumulate(sizes)[len(known) - 1 : -1]
    far = path[(reach > 0) & (sizes[len(known) :] > _FAR * reach)]
    return [
        f"{where}, {name} is {value:,.6g} in {year}, far beyond its earlier values. "
        "Are the units the same?"
        for year, value in far.head(1).items()
    ]


def _as_notes(warnings: list[str]) -> list[Note]:
    if len(warnings) > _MOST:
        warnings = [
            *warnings[:_MOST],
            f"{len(warnings) - _MOST} more series have warnings as well.",
        ]
    return [Note.on("scenario", text) for text in warnings]
