"""Rates from what sources publish: totals, prices per litre, and an input-output table."""

import pandas as pd

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.industries import InputOutput
from cesdemand.model.specification.spec import Spec, StatedTotal
from cesdemand.model.specification.taxes import TaxBase


def tax_bases(
    spec: Spec, observed: pd.DataFrame, industries: InputOutput | None
) -> dict[str, TaxBase]:
    """`observed` has each good's `_value` and `_price`."""
    bases = {i: TaxBase(_units(spec, i, observed)) for i in spec.all_goods}
    if not (industries and industries.has_emissions):
        return bases
    embodied, taxable = industries.content["emissions"], industries.taxable
    return {i: TaxBase(x.units, float(embodied[i]), float(taxable[i])) for i, x in bases.items()}


def implied_rates(
    spec: Spec, observed: pd.DataFrame, industries: InputOutput | None
) -> dict[str, float]:
    """By series, for the rates that are neither a number nor a column."""
    rates = {}
    for good, levies in spec.levies.items():
        for key, levy in levies.items():
            if isinstance(levy, StatedTotal):
                rate = _from_total(good, key, levy, observed)
            elif levy is None and industries:
                rate = industries.rates(good)[key]
            else:
                continue
            rates[f"{good}_{key}"] = rate / (_units(spec, good, observed) if key == "excise" else 1)
    return rates


def in_year(observed: pd.DataFrame, year: int, key: str) -> pd.Series:
    """The row of the year that a key names."""
    if year not in observed.index:
        raise InputError(f"{key}.year: {year} is outside the history, {spans(observed.index)}.")
    return observed.loc[year]


def _from_total(good: str, key: str, stated: StatedTotal, observed: pd.DataFrame) -> float:
    row = in_year(observed, stated.year, f"goods.{good}.{key}")
    value, price = row[f"{good}_value"], row[f"{good}_price"]
    if key != "intensity" and stated.total >= (value / 2 if key == "vat" else value):
        raise InputError(
            f"goods.{good}.{key}: a total of {stated.total:,.6g} is too much for the spending of "
            f"{value:,.6g} in {stated.year}, which includes it. Give it in the same unit."
        )
    return float(stated.total / (value - stated.total if key == "vat" else value / price))


def _units(spec: Spec, good: str, observed: pd.DataFrame) -> float:
    """How many litres, say, a unit of volume holds."""
    if (stated := spec.all_goods[good].unit_price) is None:
        return 1.0
    row = in_year(observed, stated.year, f"goods.{good}.unit_price")
    return float(row[f"{good}_price"] / stated.price)
