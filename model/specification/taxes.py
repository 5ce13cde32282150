"""The arithmetic of taxes, for Pyomo expressions and plain numbers alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.spec import LEVIES, Spec

CARBON_TAX, TRANSFER = "carbon_tax", "transfer"


class Rates(NamedTuple):
    """What falls on one good."""

    vat: Any
    excise: Any
    intensity: Any
    carbon_tax: Any

    @classmethod
    def of(cls, spec: Spec, good: str, series: Callable[[str], Any]) -> "Rates":
        """From the values of series by name. A tax that the good lacks is 0."""
        has = spec.all_goods[good].levies
        own = [series(f"{good}_{key}") if key in has else 0 for key in LEVIES]
        return cls(own[0], own[1], own[2], series(CARBON_TAX) if "intensity" in has else 0)

    @property
    def per_unit(self) -> Any:
        return self.excise + self.carbon_tax * self.intensity

    def net_price(self, price: Any) -> Any:
        """What the seller keeps."""
        return price / (1 + self.vat) - self.per_unit

    def tax_in(self, price: Any) -> Any:
        """The revenue from one unit."""
        return price * self.vat / (1 + self.vat) + self.per_unit


def taxed_price(given: Any, baseline: Rates, rates: Rates, pass_through: float) -> Any:
    """P, from the price that is given under the baseline's taxes."""
    full = (baseline.net_price(given) + rates.per_unit) * (1 + rates.vat)
    return given + pass_through * (full - given)


def check_rates(spec: Spec, series: pd.DataFrame, where: str) -> None:
    """Refuse a VAT in per cent, and negative emissions."""
    for good in spec.taxed:
        rates = Rates.of(spec, good, series.__getitem__)
        for key, allowed, rule in (
            ("vat", abs(rates.vat) < 1, "between -1 and 1, as 0.25 is for 25%"),
            ("intensity", rates.intensity >= 0, "0 or more"),
        ):
            if key in spec.all_goods[good].levies and len(bad := getattr(rates, key)[~allowed]):
                raise InputError(
                    f"{good}_{key} {where} must be {rule}, but is {bad.iloc[0]:g} in "
                    f"{spans(bad.index)}."
                )


def prices_paid(
    spec: Spec, baseline: pd.DataFrame, paths: pd.DataFrame, where: str
) -> pd.DataFrame:
    """P for the taxed goods on some paths, or an InputError if taxes leave no price."""
    prices = {}
    for good in spec.taxed:
        before, after = (Rates.of(spec, good, table.__getitem__) for table in (baseline, paths))
        given = paths[name := f"{good}_price"]
        if len(bad := given[~(before.net_price(given) > 0)]):
            raise InputError(
                f"the baseline's taxes on {good} are not below its price {where} in "
                f"{spans(bad.index)}: they are {before.tax_in(given)[bad.index[0]]:.4g} of "
                f"{bad.iloc[0]:.4g}. Prices include the taxes, and `excise` and `intensity` are "
                f"per unit of {good}_value over {name}."
            )
        prices[name] = taxed_price(given, before, after, spec.all_goods[good].pass_through)
        if len(bad := prices[name][~(prices[name] > 0)]):
            raise InputError(
                f"the subsidy to {good} {where} leaves a price of {bad.iloc[0]:.4g} in "
                f"{spans(bad.index)}. It must stay above zero."
            )
    return pd.DataFrame(prices, paths.index)


def mechanical_change(
    spec: Spec, purchases: Mapping[str, pd.Series], revenue: pd.Series, scenario: pd.DataFrame
) -> pd.Series:
    """What a scenario's taxes would raise on the baseline's purchases, beyond its revenue."""
    taxes = {
        i: Rates.of(spec, i, scenario.__getitem__).tax_in(scenario[f"{i}_price"]) for i in purchases
    }
    return sum(purchases[i] * taxes[i] for i in purchases) - revenue


def excess_burden(gain: pd.Series, receipts: pd.Series, compensated: pd.Series) -> pd.Series:
    """What consumers lose, beyond what is received more than from a lump sum that is as bad."""
    return -gain - (receipts - compensated)
