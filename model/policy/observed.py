"""The taxes and emissions that a model's rates imply for its data."""

import pandas as pd

from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec
from cesdemand.model.specification.taxes import Rates


def taxes_by_good(spec: Spec, history: History, year: int) -> pd.DataFrame:
    """In a year of history, with a row for each taxed good."""
    series, rows = history.series.loc[year], {}
    for i in spec.taxed:
        rates, price = Rates.of(spec, i, series.__getitem__, history.bases), series[f"{i}_price"]
        per_unit = {
            "spending": price,
            "vat": rates.tax_in(price) - rates.per_unit,
            "excise": rates.per_unit,
            "revenue": rates.tax_in(price),
            "emissions": rates.intensity,
            "industry_emissions": rates.embodied,
        }
        rows[i] = history.purchases.loc[year, i] * pd.Series(per_unit, dtype=float)
    return pd.DataFrame(rows).T
