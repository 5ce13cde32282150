"""The revenue and emissions in a model's data, to hold against their sources."""

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.display import Grid, Item, amount
from cesdemand.model.errors import listing
from cesdemand.model.policy.observed import taxes_by_good
from cesdemand.words import money, per_unit

_MOST_GOODS = 24


def taxes_in_the_data(model: LoadedModel) -> list[Item]:
    """For the last year of the sample, from which a baseline has its rates."""
    spec, history, year = model.spec, model.history, model.history.sample[-1]
    if not spec.taxed:
        return []
    table = taxes_by_good(spec, history, year)
    shown = table[table.index.isin(table["spending"].nlargest(_MOST_GOODS).index)]
    shown = pd.concat([shown.rename(spec.label), table.sum().to_frame("All taxed goods").T])
    names = {"spending": "Spending", "vat": "VAT", "excise": "Other taxes", "revenue": "Revenue"}
    emitted = {"emissions": "Emissions", "industry_emissions": "In industries"}
    names |= {name: title for name, title in emitted.items() if table[name].any()}
    unit = f", and emissions in {spec.data.emissions_unit}" if spec.data.emissions_unit else ""
    title = (
        f"The baseline's revenue and emissions in {year}, to check against your sources; money "
        f"in {money(model)}{unit}"
    )
    items: list[Item] = [Grid.of(title, shown[list(names)].rename(columns=names), amount)]
    if len(subsidised := table.index[table["revenue"] < 0]):
        items.append(
            "Revenue, here and in every result, is net of the subsidy to "
            f"{listing(map(spec.label, subsidised))}, and moves with it."
        )
    if history.industries and (exempt := history.industries.exempt):
        items.append(f"These industries pay no carbon tax: {listing(exempt, _MOST_GOODS)}.")
    for i in (i for i in spec.taxed if spec.all_goods[i].unit_price):
        row = history.series.loc[year]
        price = row[f"{i}_price"] / history.bases[i].units
        items.append(
            f"In {year}, the price of {spec.label(i)} is {amount(price)} {per_unit(model, i)}, and "
            f"its excise {amount(row.get(f'{i}_excise', 0))}."
        )
    return items
