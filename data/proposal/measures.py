"""Which of a download's measures to use: current values, and one that gives their prices."""

import re

from cesdemand.data.grouping.coicop import TITLES
from cesdemand.data.grouping.labels import currency_named, is_per_head, multiple_named
from cesdemand.data.grouping.purposes import labelled_series, labels_of, purposes_in
from cesdemand.data.grouping.recipe import PRICE_MEASURES
from cesdemand.data.grouping.sources import Measure, no_prices
from cesdemand.data.tables.countries import is_currency
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError

_NEARLY_ALL = 0.9  # of the cells of the fullest measure


def chosen_measures(table: Table) -> tuple[Measure, Measure]:
    """The national currency and the most direct measure, unless others have many more numbers."""
    series = labelled_series(table)

    def best(choices: list[tuple[str, str]]) -> tuple[str, str]:
        cells = {x: sum(map(table.filled, series[x[1]])) for x in choices}
        return next(x for x in choices if cells[x] >= _NEARLY_ALL * max(cells.values()))

    def national_first(key: str) -> list[tuple[str, str]]:
        labels = sorted(labels_of(table, key), key=lambda x: -len(series[x]))
        labels.sort(key=lambda label: currency_named(label) != "national currency")
        return [(key, label) for label in labels]

    others = [choice for key in PRICE_MEASURES for choice in national_first(key)]
    if not national_first("value"):
        raise InputError(
            f"{table.source} has no label that is known to mean current prices; its series are "
            f"such as '{table.names[0]}'. Download current prices too."
        )
    if not others:
        raise InputError(
            f"{no_prices(table)} Download previous-year prices or chained volumes too."
        )
    value = best(national_first("value"))
    alike = [
        (key, label)
        for key, label in others
        if (key == "price" or is_per_head(label) == is_per_head(value[1]))
        and (key == "volume" or currency_named(label) in (None, currency_named(value[1])))
    ]
    first = _measure(table, *value).summed()
    return first, _measure(table, *best(alike or others)).summed(first)


def _measure(table: Table, key: str, label: str) -> Measure:
    """By the edition of COICOP whose titles fit best, should it have no codes."""
    tries = [purposes_in(table, label, (), edition) for edition in TITLES]
    purposes, common = max(tries, key=lambda found: sum(p.by_title for p in found[0].values()))
    return Measure(key, label, table, purposes, 1.0, common)


def unit_of(value: Measure) -> str | None:
    """Such as `million EUR`, if the labels say as much."""
    for text in (value.about, value.table.title):
        codes = [x for x in re.findall(r"\b[A-Z]{3}\b", text) if is_currency(x)]
        if (multiple := multiple_named(text)) and (name := codes[:1] or [currency_named(text)])[0]:
            return f"{multiple} {name[0]}".replace("national", "units of national")
    return None
