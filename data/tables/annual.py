"""Quarters and months as years: flows are summed, prices follow, and the rest is averaged."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from cesdemand.data.tables.table import Rule, Table
from cesdemand.model.errors import spans

_ANNUAL_RATE = re.compile(r"\bannual(i[sz]ed| rates?)\b|\bsaar\b", re.IGNORECASE)


def with_rules(
    table: Table,
    goods: Iterable[Mapping[str, str]],
    flows: Iterable[str] = (),
    stocks: Iterable[str] = (),
) -> Table:
    """The table, told what its series are. Each good has its columns by measure."""
    if not table.frequency:
        return table
    rules: dict[str, Rule] = dict.fromkeys(flows, _summed) | dict.fromkeys(stocks, _at_the_end)
    for columns in goods:
        rules |= {name: _summed for key, name in columns.items() if key != "price"}
        if "price" in columns and columns.keys() & {"value", "volume"}:
            rules[columns["price"]] = partial(_implied_price, columns)
    found = {name: rule for typed, rule in rules.items() for name in table.matches(typed)}
    return replace(table, rules=found)


def unit_value(values: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Each year's value over its volume. The arrays have a column for each period."""
    with np.errstate(all="ignore"):
        return np.asarray(values.sum(axis=1) / (values / prices).sum(axis=1))


def calendar_notes(table: Table) -> list[str]:
    """How a table's periods became years, if they were anything else."""
    if table.calendar.fiscal:
        return [
            f"{table.source} has fiscal years, such as {table.calendar.example}. Each is named "
            "after the year in which it starts."
        ]
    if not table.frequency:
        return []
    left = f" It has only a part of {spans(table.incomplete)}, which is left out."
    return [
        f"{table.source} has {table.frequency} data. Values and volumes are summed to years "
        "(or averaged, if they are labelled as annual rates), prices "
        "follow from them, stocks are those at the end, and other series are averaged."
        + (left if table.incomplete else "")
    ]


def _summed(table: Table, name: str, years: list[int]) -> np.ndarray:
    periods = table.by_period(name, years)
    at_annual_rates = _ANNUAL_RATE.search(f"{table.title} {name} {' '.join(table.keys(name))}")
    return np.asarray(periods.mean(axis=1) if at_annual_rates else periods.sum(axis=1))


def _at_the_end(table: Table, name: str, years: list[int]) -> np.ndarray:
    return table.by_period(name, years)[:, -1]


def _implied_price(
    columns: Mapping[str, str], table: Table, name: str, years: list[int]
) -> np.ndarray:
    prices = table.by_period(name, years)
    if "value" in columns:
        return unit_value(table.by_period(columns["value"], years), prices)
    return unit_value(table.by_period(columns["volume"], years) * prices, prices)
