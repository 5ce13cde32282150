"""The exogenous series after history: a baseline, and the shocks to it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from cesdemand.data.models.equations import require_series
from cesdemand.data.models.file import LoadedModel
from cesdemand.data.plausibility.future import baseline_warnings, unlike_history
from cesdemand.data.tables.observed import require_positive
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, nearest, spans
from cesdemand.model.specification.history import require_receipts
from cesdemand.model.specification.patterns import by_name, matches, select
from cesdemand.model.specification.spec import LEVIES
from cesdemand.model.specification.stocks import (
    BASELINE,
    costs,
    require_positive_cost,
    watched_price,
)
from cesdemand.model.specification.taxes import (
    CARBON_TAX,
    INDUSTRY_INTENSITY,
    INDUSTRY_TAX,
    TRANSFER,
    check_rates,
)
from cesdemand.scenarios.planning.file import Change, Optimise

EXOGENOUS = "an exogenous series of this model"


def baseline_paths(
    model: LoadedModel, solved: range, growth: Mapping[str, float], table: Table | None
) -> tuple[pd.DataFrame, Callable[[], list[str]]]:
    """Every exogenous series, and what gives the notes on them. An add factor not given is NaN.

    In any years of history, the series are the data.
    """
    history = model.history
    years = range(history.years.stop, solved.stop)
    rates = by_name(growth, history.series.columns, "baseline.growth", EXOGENOUS)
    adds = model.spec.add_factors
    given, notes = _given(model, [*history.series.columns, *adds], years, table if years else None)
    paths: dict[str, np.ndarray] = {}
    for name, start in zip(history.series, history.series.to_numpy()[-1], strict=True):
        path = given[name].to_numpy() if name in given else np.full(len(years), np.nan)
        known = np.flatnonzero(~np.isnan(path))
        if (
            holes := [years[k] for k in range(*known[[0, -1]]) if k not in known]
            if len(known)
            else []
        ):
            if name not in rates:
                raise InputError(
                    f"baseline.file: {name} is missing in {spans(holes)}. Fill it in, or give "
                    "it a rate under [baseline.growth]."
                )
            notes.append(f"{name} is missing in {spans(holes)}, and follows its growth rate there.")
        paths[name] = _grown(path, start, rates.get(name, 0.0))
    unknown = np.full(len(years), np.nan)
    paths |= {name: given[name].to_numpy() if name in given else unknown for name in adds}
    values = np.array(list(paths.values()), dtype=float).T
    frame = future = pd.DataFrame(values, pd.Index(years, name="year"), list(paths))
    if solved != years:
        frame = future.reindex(pd.Index(solved, name="year")).fillna(history.series)
    require_series(history, frame)
    if idle := [
        name
        for name in (*growth, *given)
        if name in frame and name not in (*history.exogenous, *adds)
    ]:
        notes.append(
            f"The baseline's values of {listing(idle)} are not used: an equation gives them."
        )
    notes += history.user_equations.notes if history.user_equations else []
    check_paths(frame, frame, model, "in the baseline", solved[0])
    return frame, partial(_notes, model, future, rates, list(given), notes)


def _notes(
    model: LoadedModel,
    future: pd.DataFrame,
    rates: Mapping[str, float],
    given: Collection[str],
    others: list[str],
) -> list[str]:
    if future.empty:
        return others
    return [*baseline_warnings(model.spec, model.history, future, rates, given), *others]


def _grown(given: np.ndarray, start: float, rate: float) -> np.ndarray:
    """The given values, and elsewhere compound growth from the last one before."""
    values, steps = np.concatenate([[start], given]), np.arange(len(given) + 1)
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, steps))
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(values[latest] * (1 + rate) ** (steps - latest))[1:]


def _given(
    model: LoadedModel, names: Sequence[str], years: range, table: Table | None
) -> tuple[dict[str, pd.Series], list[str]]:
    """The series that the baseline's file has, under our names or those of the model's data."""
    if table is None:
        return {}, []
    rows = [t for t in table.years if t in years]
    if not rows:
        raise InputError(f"{table.source}: it has none of the projected years, {spans(years)}.")
    if gap := set(range(rows[0], rows[-1])) - set(rows):
        raise InputError(f"{table.source}: there is a gap in the years: it lacks {spans(gap)}.")
    aliases = model.column_names()
    found = {name: name if table.matches(name) else aliases.get(name, name) for name in names}
    used = {name: column for name, column in found.items() if table.matches(column)}
    if not used:
        raise InputError(
            f"{table.source}: it has none of the model's exogenous series: {listing(names, 12)}."
        )
    taken = {table.find(column) for column in used.values()}
    ignored = [column for column in table.names if column not in taken]
    absent = [name for name in names if name not in used]
    for column in ignored:
        if column not in model.table and (meant := nearest(column, absent, cutoff=0.88)):
            raise InputError(
                f"{table.source}: '{column}' is not {EXOGENOUS}. Did you mean '{meant}'? "
                "Correct the name, or remove the series."
            )
    notes = [f"{table.source}: not exogenous, so not used: {listing(ignored)}."] if ignored else []
    given = {name: table.series(column, years) for name, column in used.items()}
    for name, column in used.items():
        if name in model.history.exogenous:
            with suppress(InputError):  # the cells of those years are not used
                past = model.history.series[name]
                notes += unlike_history(name, past, table.series(column, past.index), given[name])
    return given, notes


def refuse_endogenous(model: LoadedModel, pattern: str, key: str) -> None:
    """For a series that a user equation determines. A pattern sees only inputs."""
    own = model.history.user_equations
    for name, equation in own.determined.items() if own else ():
        if own and matches(pattern, name) and not ("*" in pattern and name in own.past):
            raise InputError(
                f"{key}: {name} is endogenous, by line {equation.line} of {own.source}. Move a "
                "series that the equation reads, or its J term, instead."
            )


def shocked_paths(baseline: pd.DataFrame, shocks: Sequence[Change]) -> pd.DataFrame:
    """The paths after each shock in turn."""
    values, names = baseline.to_numpy(copy=True), list(baseline.columns)
    years = range(baseline.index[0], baseline.index[-1] + 1)
    for number, shock in enumerate(shocks, 1):
        rows = rows_of(shock, years, f"shock[{number}]")
        for name in exogenous(shock.series, names, f"shock[{number}].series"):
            with np.errstate(over="ignore", invalid="ignore"):
                values[rows, names.index(name)] = shock.applied_to(values[rows, names.index(name)])
    return pd.DataFrame(values, baseline.index, baseline.columns)


def exogenous(pattern: str, names: Collection[str], key: str) -> list[str]:
    """The series that a pattern matches. A tax that the model lacks is told from a misspelling."""
    try:
        return select(pattern, names, key, EXOGENOUS)
    except InputError:
        good, _, levy = pattern.rpartition("_")
        if levy in LEVIES and (f"{good}_price" in names or "*" in good):
            lack = f"{'no good has' if '*' in good else f'{good} has no'} {levy}"
            remedy = f"Give it {levy} = 0 under [goods] in the model file"
        elif pattern in (CARBON_TAX, TRANSFER):
            lack, remedy = "the model has no taxes", "Give a good `vat`, `excise` or `intensity`"
        elif pattern in (INDUSTRY_TAX, INDUSTRY_INTENSITY):
            lack, remedy = "the model has no industries", "Name a table under [industries]"
        else:
            raise
        raise InputError(f"{key}: there is no '{pattern}', since {lack}. {remedy}.") from None


def rows_of(change: Change | Optimise, years: range, key: str) -> slice:
    """Where a shock's or a goal's years lie in the horizon."""
    if change.span[0] not in years or change.span[-1] not in years:
        raise InputError(
            f"{key}.years: {spans(change.span)} is outside the horizon, {spans(years)}, "
            "which runs from `start`, by default the year after history, to `until`."
        )
    return slice(change.span.start - years.start, change.span.stop - years.start)


def check_paths(
    baseline: pd.DataFrame, paths: pd.DataFrame, model: LoadedModel, where: str, known: int
) -> None:
    """Refuse values that the equations cannot take, on paths that are known from a given year."""
    history = model.history
    check_rates(model.spec, paths, where)
    values = paths.to_numpy()
    for name in paths.columns[~(np.isfinite(values) & (values > 0)).all(axis=0)]:
        if name in history.positive:
            require_positive(paths[name], f"{name} {where}")
        elif name in history.series and len(bad := paths.index[~np.isfinite(paths[name])]):
            raise InputError(f"{name} {where} is not finite in {spans(bad)}.")
    if model.spec.has_visitors:
        require_receipts(paths["receipts"], where)
    for name, good in model.spec.all_goods.items():
        if good.durable:
            watched, year = watched_price(name, good.durable), paths.index[0] - 1
            last = history.series.loc[year]
            before = {"price": last[f"{name}_price"], "watched": last[watched]}
            before["expected"] = history.stocks[name]["expected"][year]
            source = baseline if good.durable.expected_from == BASELINE else paths
            table = costs(name, good.durable, paths, source[watched], before)
            require_positive_cost(name, table["user_cost"].loc[known:], where)
