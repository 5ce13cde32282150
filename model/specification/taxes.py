"""The arithmetic of taxes, for Pyomo expressions and plain numbers alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.spec import LEVIES, Spec, purchases_column

CARBON_TAX, TRANSFER = "carbon_tax", "transfer"
INDUSTRY_TAX, INDUSTRY_INTENSITY = "industry_carbon_tax", "industry_intensity"


class TaxBase(NamedTuple):
    """What one unit of a good's volume holds."""

    units: float = 1.0  # of those that its excise is for, such as litres
    embodied: float = 0.0  # the emissions of the industries that supply it
    taxable: float = 0.0  # the same without the industries that are exempt


class Rates(NamedTuple):
    """What falls on one unit of a good's volume."""

    vat: Any
    excise: Any
    intensity: Any
    carbon_tax: Any
    embodied: Any = 0  # emissions in industries
    industry_tax: Any = 0  # what they pay on those, and pass on

    @classmethod
    def of(
        cls, spec: Spec, good: str, series: Callable[[str], Any], bases: Mapping[str, TaxBase]
    ) -> "Rates":
        """From the values of series by name. A tax that the good lacks is 0."""
        has, base = spec.levies[good], bases[good]
        vat, excise, intensity = (series(f"{good}_{key}") if key in has else 0 for key in LEVIES)
        own = vat, base.units * excise, intensity, series(CARBON_TAX) if "intensity" in has else 0
        if not spec.industries:
            return cls(*own)
        index = series(INDUSTRY_INTENSITY)
        return cls(*own, base.embodied * index, base.taxable * index * series(INDUSTRY_TAX))

    @property
    def per_unit(self) -> Any:
        return self.excise + self.carbon_tax * self.intensity + self.industry_tax

    @property
    def emissions(self) -> Any:
        """Households' own, and industries'."""
        return self.intensity + self.embodied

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
    levies = [(f"{good}_{key}", key) for good in spec.taxed for key in spec.levies[good]]
    for name, key in levies + ([(INDUSTRY_INTENSITY, "intensity")] if spec.industries else []):
        if key == "vat":
            right, rule = abs(series[name].to_numpy()) < 1, "between -1 and 1, as 0.25 is for 25%"
        elif key == "intensity":
            right, rule = series[name].to_numpy() >= 0, "0 or more"
        else:
            continue
        if not right.all():
            bad = series[name][~right]
            raise InputError(
                f"{name} {where} must be {rule}, but is {bad.iloc[0]:g} in {spans(bad.index)}."
            )


@np.errstate(all="ignore")
def prices_paid(
    spec: Spec,
    bases: Mapping[str, TaxBase],
    baseline: pd.DataFrame,
    paths: pd.DataFrame,
    where: str,
) -> pd.DataFrame:
    """P for the taxed goods on some paths, or an InputError if taxes leave no price."""
    prices, years = {}, paths.index
    old, new = (dict(zip(x, x.to_numpy().T, strict=True)) for x in (baseline, paths))
    for good in spec.taxed:
        before, after = (Rates.of(spec, good, x.__getitem__, bases) for x in (old, new))
        given = new[name := f"{good}_price"]
        if (bad := ~(before.net_price(given) > 0)).any():
            stated = spec.all_goods[good].unit_price
            taxes, price = (x[bad][0] / bases[good].units for x in (before.tax_in(given), given))
            units = f"`excise` and `intensity` are per unit of {good}_value over {name}"
            raise InputError(
                f"the baseline's taxes on {good} are not below its price {where} in "
                f"{spans(years[bad])}: they are {taxes:.4g} of {price:.4g}. Prices include the "
                f"taxes, and {f'these figures are per {stated.unit}' if stated else units}."
            )
        prices[name] = taxed_price(given, before, after, spec.all_goods[good].pass_through)
        if (bad := ~(prices[name] > 0)).any():
            raise InputError(
                f"the subsidy to {good} {where} leaves a price of {prices[name][bad][0]:.4g} in "
                f"{spans(years[bad])}. It must stay above zero."
            )
    return pd.DataFrame(prices, years)


def revenue_on(
    spec: Spec, bases: Mapping[str, TaxBase], purchases: pd.DataFrame, table: pd.DataFrame
) -> pd.Series:
    """What one table's taxes and prices would raise on the purchases in another."""
    return sum(
        purchases[purchases_column(spec, i)]
        * Rates.of(spec, i, table.__getitem__, bases).tax_in(table[f"{i}_price"])
        for i in spec.taxed
    )


def excess_burden(gain: pd.Series, receipts: pd.Series, compensated: pd.Series) -> pd.Series:
    """What consumers lose, beyond what is received more than from a lump sum that is as bad."""
    return -gain - (receipts - compensated)
