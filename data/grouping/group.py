"""Detailed purposes summed to goods, with chained Paasche prices."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cesdemand.data.grouping.classification import Classification
from cesdemand.data.grouping.codes import Assignment, assign
from cesdemand.data.grouping.pairing import check_labels, check_pair
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.recipe import read_recipe
from cesdemand.data.grouping.sources import Measure, Sources
from cesdemand.data.grouping.totals import check_total, incomplete_totals
from cesdemand.data.grouping.warnings import hidden_totals, price_leaps, strays
from cesdemand.data.tables.annual import calendar_notes
from cesdemand.data.tables.observed import chained_price, history_years, require_positive
from cesdemand.model.errors import InputError, listing, naming, spans


@dataclass(frozen=True)
class Grouped:
    """A history that a model file can read, and how it was made."""

    frame: pd.DataFrame
    base_year: int
    measures: tuple[Measure, Measure]
    assignment: Assignment
    notes: list[str]
    inputs: list[Path]


def group(path: Path, data: Path | None = None) -> Grouped:
    """Follow a recipe, on its own data file or on another."""
    return follow(Sources(read_recipe(path), path, data))


def follow(sources: Sources) -> Grouped:
    """The same for a recipe that has been read."""
    recipe = sources.recipe
    with naming(str(sources.path)):
        value, other = sources.measures()
        check_labels(value, other)
        codes = Classification(value.purposes, value.readable())
        assignment = assign(recipe, codes, value.table.source)
        values, others, notes = _complete(value, other, assignment.used, recipe.data.years)
        years = range(values.index[0], values.index[-1] + 1)
        if (base_year := recipe.base_year or years[-1]) not in years:
            raise InputError(
                f"base_year: {base_year} is outside the data, {spans(years)}. Choose one of those."
                + "".join(f"\nNote: {note}" for note in notes)
            )
        notes += check_total(value, codes, assignment, values, recipe.rest is not None)
        earlier = _at_previous_prices(values, others, other)
        notes += check_pair(value, other, values, others, earlier)
        columns = {}
        for name, members in assignment.groups.items():
            current, previous = _sums(name, members, values, earlier)
            columns[f"{name}_value"] = current * recipe.data.multiply
            columns[f"{name}_price"] = chained_price(current, previous, base_year)
        for name, column in columns.items():
            require_positive(column, name)
        for name in recipe.series:
            series = columns[name] = sources.series(name, years)
            if series.isna().any():
                notes.append(f"{name} is missing in {spans(series.index[series.isna()])}.")
    if assignment.dropped:
        notes.append(f"the data have none of the codes of {listing(assignment.dropped)}.")
    notes += hidden_totals(values, codes) + incomplete_totals(value, codes, assignment, years)
    notes += price_leaps(values, earlier, assignment.used) + strays(recipe, codes, assignment)
    tables = sources.tables.read_so_far.values()
    notes += dict.fromkeys(note for table in tables for note in calendar_notes(table))
    frame = pd.DataFrame(columns).rename_axis("year")
    return Grouped(frame, base_year, (value, other), assignment, notes, sources.files)


def _complete(
    value: Measure, other: Measure, used: list[Purpose], wanted: list[int] | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Both measures in the years wanted; by default in all but incomplete ones at either end."""
    has = value.table.years
    years = history_years(value.table, wanted) if wanted else range(has[0], has[-1] + 1)
    values, others = value.frame(used, years), other.frame(used, years)
    gaps = {value.key: values.isna(), other.key: others.isna() & (values != 0)}
    # The first year's previous-year prices are never used.
    spare = int(other.key == "previous_year_prices")
    has_value, has_other = (~gap.any(axis=1) for gap in gaps.values())
    kept, notes = years, []
    if wanted is None and len(whole := values.index[has_value & has_other]):
        early = spare and has_value.get(whole[0] - 1, False)
        kept = range(whole[0] - int(early), whole[-1] + 1)
    for measure, needed in ((value, kept), (other, kept[spare:])):
        gap = gaps[measure.key].loc[list(needed)]
        if lacking := [purpose for purpose in used if gap[purpose.id].any()]:
            where = (f"{shown([p])} in {spans(gap.index[gap[p.id]])}" for p in lacking)
            raise InputError(
                f"{measure} is missing for {listing(where)}. Fill it in, leave those years out "
                "with `years` under [data], or list the code under `omit`."
            )
    if cut := [year for year in years if year not in kept]:
        gap = (gaps[value.key] | gaps[other.key]).loc[cut]
        lacking = sorted((p for p in used if gap[p.id].any()), key=lambda p: -gap[p.id].sum())
        notes.append(f"{spans(cut)} left out, for lack of data on {shown(lacking, 6)}.")
    return values.loc[list(kept)], others.loc[list(kept)], notes


def _at_previous_prices(values: pd.DataFrame, others: pd.DataFrame, other: Measure) -> pd.DataFrame:
    """Each year's spending at the prices of the year before, which adds up across purposes."""
    if other.key == "previous_year_prices":
        return others.fillna(0.0)
    wrong = ((others <= 0) if other.key == "price" else (others == 0)) & (values != 0)
    if wrong.any(axis=None):
        id = wrong.any().idxmax()
        raise InputError(
            f"{other} is {others[id][wrong[id]].iloc[0]:g} for {shown([other.purposes[id]])} in "
            f"{spans(wrong.index[wrong[id]])}, where there is spending. Correct it, leave those "
            "years out with `years` under [data], or list the code under `omit`."
        )
    prices = others if other.key == "price" else (values / others).abs()
    prices = prices.where((prices > 0) & np.isfinite(prices))
    # A purpose that is new has no earlier price, and enters at its own.
    return values * (prices.shift() / prices).fillna(1.0)


def _sums(
    name: str, members: dict[Purpose, int], values: pd.DataFrame, earlier: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """A group's spending at current prices and at those of the year before."""
    signs = pd.Series({purpose.id: sign for purpose, sign in members.items()})
    current, previous = values[signs.index] @ signs, earlier[signs.index] @ signs
    for total, prices in ((current, "current"), (previous.iloc[1:], "previous-year")):
        if len(bad := total[total <= 0]):
            remedy = (
                'A minus before a code, as in "-998", turns its sign: add or remove one.'
                if (current < 0).all()
                else "Join it to another group, or leave those years out with `years` under [data]."
            )
            raise InputError(
                f"groups.{name}: {shown(members)} must sum to more than zero, but at {prices} "
                f"prices the sum is {bad.iloc[0]:g} in {bad.index[0]}. {remedy}"
            )
    return current, previous
