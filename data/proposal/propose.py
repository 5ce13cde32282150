"""A model and a scenario to start from, proposed from the columns of a user's table."""

import tomllib
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cesdemand.data.models.file import model_on
from cesdemand.data.plausibility.unusual_years import unusual_years
from cesdemand.data.proposal.columns import Survey, refusal
from cesdemand.data.proposal.text import Keys, Outline, model_text, scenario_text
from cesdemand.data.proposal.tree import proposed_tree
from cesdemand.data.tables.observed import value_and_price
from cesdemand.data.tables.table import Table
from cesdemand.model.assembly import check_size
from cesdemand.model.errors import listing, naming, spans
from cesdemand.model.specification.purposes import purpose_of
from cesdemand.model.specification.spec import Columns

_GROWTH_YEARS, _FEW_YEARS = 20, 10
_NO_POPULATION = (
    "no population was found, so spending is taken to be per head. If it is a total and the "
    "population has grown, the model takes more people for richer ones, and the budget "
    "elasticities come out too near 1: necessities seem less necessary than they are, and "
    "luxuries less of a luxury. To mend that, run `init` again with --population FILE."
)


@dataclass(frozen=True)
class Proposal:
    """The text of the files, by name, and an account of the choices made."""

    files: dict[str, str]
    summary: str


def propose(table: Table, data: Keys, found: Survey, per_head: bool = False) -> Proposal:
    """`data` has the keys that lead to the table. Spending `per_head` needs no population."""
    if len(found.goods) < 2:
        raise refusal(table, found)
    nests, goods = proposed_tree(list(found.goods))
    years, limits = found.years(goods)
    if not years:
        raise refusal(table, found)
    with naming(table.source):
        check_size(len(goods), len(years))
    pairs = {
        i: value_and_price(table, i, Columns(**found.goods[i]), years, years[-1]) for i in goods
    }
    values, prices = (pd.DataFrame({i: pair[k] for i, pair in pairs.items()}) for k in (0, 1))
    excluded = unusual_years(values, prices)
    totals = {"budget": values.sum(axis=1)}
    totals |= {"population": table.series(found.population, years)} if found.population else {}
    history = pd.DataFrame(totals).join(prices.add_suffix("_price")).drop(index=excluded)
    history = history.loc[history.index[-1] - _GROWTH_YEARS :]
    span = range(history.index[0], history.index[-1] + 1)
    outline = Outline(
        data=data,
        years=years,
        base_year=_base_year(prices.drop(index=excluded)),
        population=found.population,
        nests=nests,
        goods=goods,
        columns={good: found.goods[good] for good in goods if not _plain(table, good, found)},
        growth=((history.iloc[-1] / history.iloc[0]) ** (1 / max(len(span) - 1, 1)) - 1).to_dict(),
        growth_years=span,
        excluded=excluded,
    )
    files = {"model.toml": model_text(outline), "scenario.toml": scenario_text(outline)}
    warnings = model_on(table, tomllib.loads(files["model.toml"])).warnings
    summary = [
        _summary(table, found, outline, limits),
        *(f"Note: {warning}" for warning in warnings),
    ]
    if not found.population and not per_head:
        summary.append(f"Note: {_NO_POPULATION}")
    return Proposal(files, "\n".join(summary))


def _plain(table: Table, good: str, found: Survey) -> bool:
    """Whether a model file finds a good's columns, and no others, without being told."""
    pair = found.goods[good]
    keys = Columns.model_fields.keys() - {"stock"}
    matches = {key: names for key in keys if (names := table.matches(f"{good}_{key}"))}
    return matches == {key: (column,) for key, column in pair.items()}


def _base_year(prices: pd.DataFrame) -> int:
    """The year that the data's indices have as their base, or else the last."""
    based = (np.isclose(prices, 1) | np.isclose(prices, 100)).all(axis=1)
    return int(prices.index[based][-1] if based.any() else prices.index[-1])


def _summary(table: Table, found: Survey, outline: Outline, limits: list[str]) -> str:
    used = [column for good in outline.goods for column in found.goods[good].values()]
    used += [found.population] if found.population else []
    reasons = found.reasons | {
        column: "not in ADAM's tree"
        for good in found.goods.keys() - set(outline.goods)
        for column in found.goods[good].values()
    }
    left = defaultdict(list)
    for column in sorted(set(table.names) - set(used), key=table.names.index):
        left[reasons.get(column, "not a value, a price or a volume")].append(column)
    tree = "one nest" if len(outline.nests) == 1 else "ADAM's tree, as far as they allow"
    lines = [
        f"{len(outline.goods)} goods in {tree}, {spans(outline.years)}, "
        f"base year {outline.base_year}: {listing(outline.goods, 20)}",
        f"Used: {listing(used, 40)}",
        *_purposes(outline.goods),
        *(f"Left out ({reason}): {listing(columns, 20)}" for reason, columns in left.items()),
    ]
    if cut := set(table.years) - set(outline.years):
        lines.append(
            f"Note: {spans(cut)} left out, to keep the longest run of years with positive "
            f"numbers. It is limited by {listing(limits)}."
        )
    lines += [f"Note: {fault}" for fault in list(found.faults.values())[:3]]
    if outline.excluded:
        lines.append(
            f"Note: spending was far from its usual pattern in {spans(outline.excluded)}. The "
            "model excludes such years, so they steer neither the fit nor the baseline's shares."
        )
    if len(outline.years) < _FEW_YEARS:
        lines.append("Note: with so few years, an estimate is mostly its priors.")
    return "\n".join(lines)


def _purposes(goods: list[str]) -> list[str]:
    """Which goods borrow from other countries, and which do not."""
    found = {good: purpose_of(good) for good in goods}
    named = [good if p == good else f"{good} (as {p})" for good, p in found.items() if p]
    lines = [f"Priors from other countries, by purpose: {listing(named, 20)}"] if named else []
    if others := [good for good, purpose in found.items() if not purpose]:
        lines.append(f"General priors, unless you give them a `purpose`: {listing(others, 20)}")
    return lines
