"""What a minister asks of a tax: prices, revenue, the payment per person, emissions, who gains."""

import pandas as pd

from cesdemand.display import in_millions
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.taxes import TRANSFER, revenue_on
from cesdemand.report.page import Finding
from cesdemand.results.policy.findings import NO_WELFARE, range_of_gains
from cesdemand.results.policy.text import (
    by_group,
    emissions_column,
    has_emissions,
    price_changes,
)
from cesdemand.results.shared.figures import (
    bands_of,
    figures,
    in_amounts,
    in_percent,
    money_figures,
)
from cesdemand.results.shared.money import Prices, persons
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.policy import without_noise
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import (
    NOTHING,
    against,
    all_of,
    course,
    more_or_less,
    per_emission,
    small_money,
    with_unit,
)


def reform_answers(p: Projection) -> list[Finding]:
    assert p.policy is not None
    cost = _emissions(p, p.policy) if has_emissions(p) else _excess_burden(p, p.policy)
    paid = _per_person(p, p.policy) if _is_paid_out(p) else None
    return [_prices(p), _revenue(p, p.policy), *filter(None, [paid]), cost]


def _prices(p: Projection) -> Finding:
    changes, years = price_changes(p), telling_years(p)
    sizes = changes.loc[years].abs().max()
    living = course(p.difference(percent=True)[p.cost_of_living][years], years, against)
    if sizes.max() < NOTHING:
        return Finding("Prices", "No price changes.", figure="0%", unit=f"in {years[0]}")
    text = f"This is the largest change in a price, and the cost of living is {living}."
    label = p.model.spec.label(good := sizes.idxmax())
    return Finding(f"Price of {label}", text, **figures(p, changes[good], in_percent))


def _revenue(p: Projection, policy: pd.DataFrame) -> Finding:
    """Where a carbon tax pays for other cuts in tax, the figure is what that tax itself raises."""
    year, own = telling_years(p)[0], _carbon_revenue(p)
    revenue, banded = policy["revenue"], "revenue"
    if not _is_paid_out(p):
        revenue, banded = (
            without_noise(revenue - policy[TRANSFER], p.baseline["budget"][policy.index]),
            "",
        )
    if p.plan.scenario.spec.recycle and not revenue[year] and own[year]:
        shown, at = money_figures(p, own, "")
        text = (
            f"It raises this much {more_or_less(own[year])} a year{at}, but other taxes offset it."
        )
        return Finding("Revenue from the carbon tax", text, ["revenue"], **shown)
    (shown, at), side = money_figures(p, revenue, banded), more_or_less(revenue[year])
    text = f"The state collects this much {side} a year{at}, after households have responded."
    if _is_paid_out(p) and policy[TRANSFER][year] > 0:
        text = text.replace("have responded", "have responded and spent what they are paid")
    if not revenue[year]:
        text = "The taxes raise as much in all as before."
    return Finding("Revenue", text, ["revenue"], **shown)


def _is_paid_out(p: Projection) -> bool:
    """Where a user equation determines the transfer, it stands for other taxes and benefits."""
    own = p.model.history.user_equations
    return not (own and TRANSFER in own.determined)


def _carbon_revenue(p: Projection) -> pd.Series:
    spec, bases = p.model.spec, p.model.history.bases
    others = {f"{i}_{key}": 0.0 for i in spec.taxed for key in ("vat", "excise")}
    before, after = (
        revenue_on(spec, bases, x, x.assign(**others)) for x in (p.baseline, p.scenario)
    )
    return without_noise(after - before, p.baseline["budget"])


def _per_person(p: Projection, policy: pd.DataFrame) -> Finding | None:
    """The transfer, or without one what residents pay."""
    years, paid = telling_years(p), policy["revenue"] - policy.get("paid_by_visitors", 0.0)
    returned = bool(policy[TRANSFER][years].any())
    amounts, banded = (policy[TRANSFER], TRANSFER) if returned else (paid, "revenue")
    topic = "Payment per person" if returned else "Tax per person"
    side = more_or_less(amounts[years[0]])
    what = f"receive this much {side}" if returned else f"pay this much {side} in tax"
    if not policy[banded][years].any():
        return None
    if not returned and "paid_by_visitors" in policy:
        banded = ""  # those of revenue count the visitors too
    if (people := persons(p)) is None or not p.model.spec.data.unit:
        scale = 100 / p.baseline["budget"]
        keys = "`population_unit`" if p.model.spec.data.unit else "`unit` and `population_unit`"
        text = f"Households {what}. For an amount per person, give {keys} under [data]."
        return Finding(
            topic, text, **figures(p, scale * amounts, in_percent, "of spending", banded, scale)
        )
    (factor, currency), prices = small_money(p.model), Prices(p)
    scale = factor * prices.factor / people
    count = in_millions(float(f"{people[years[0]]:.2g}"))
    text = f"On average, {count} people each {what} a year, {prices.at}."
    return Finding(topic, text, **figures(p, scale * amounts, in_amounts, currency, banded, scale))


def _emissions(p: Projection, policy: pd.DataFrame) -> Finding:
    name, years, prices = emissions_column(p), telling_years(p), Prices(p)
    scale, change = 100 / p.baseline[name].where(p.baseline[name] > 0), policy[name][years[0]]
    whose = "households" if name == "emissions" else "households and their suppliers"
    unit = p.model.spec.data.emissions_unit
    text = f"In {years[0]}, the emissions of {whose} {'rise' if change > 0 else 'fall'}"
    text += f" by {with_unit(change, unit)}" if unit else ""
    if not change:
        text = f"The emissions of {whose} do not change in {years[0]}"
    if "abatement_cost" in policy and (costs := policy["abatement_cost"][years].dropna()).size:
        factor, each = per_emission(p.model)
        (year, first), *later = (factor * prices.of(costs)).map(in_millions).items()
        text += f", at a cost to society of {first} {each or 'per unit of emissions'}"
        text += "" if year == years[0] else f" in {year}"
        for low, high in bands_of(p.bands, "abatement_cost", factor * prices.factor)[:1]:
            if low[year] < high[year]:
                text += f" (95% interval {in_millions(low[year])} to {in_millions(high[year])})"
        text += f" {prices.at}" + "".join(f", and of {cost} in {t}" for t, cost in later)
    shown = figures(p, (scale * policy[name]).fillna(0), in_percent, "", name, scale)
    return Finding("Emissions", f"{text}.", ["demand", "fit", "cost"], **shown)


def _excess_burden(p: Projection, policy: pd.DataFrame) -> Finding:
    topic, about = "Cost to society", ["demand", "fit", "cost"]
    if "excess_burden" not in policy or policy["excess_burden"].isna().all():
        return Finding(topic, NO_WELFARE if p.welfare is None else "It could not be found.", about)
    shown, at = money_figures(p, policy["excess_burden"], "excess_burden")
    text = f"Households and sellers lose this much more in a year than the state gains{at}."
    if not policy["sellers_loss"].any():
        text = text.replace(" and sellers", "")
    if policy["excess_burden"][telling_years(p)[0]] < 0:
        text += " A negative cost is a gain."
    return Finding(topic, text, about, **shown)


def jobs(p: Projection) -> Finding | None:
    """None for a model without the employment of industries."""
    if p.policy is None or p.industries is None or "employment" not in p.policy:
        return None
    change, year = p.policy["employment"], telling_years(p)[0]
    size = (
        f" by {with_unit(change[year], unit)}"
        if (unit := p.model.spec.data.employment_unit)
        else ""
    )
    moves = f"{'rises' if change[year] > 0 else 'falls'}{size}" if change[year] else "is unchanged"
    scale = 100 / p.baseline["employment"].where(p.baseline["employment"] > 0)
    shown = figures(p, (scale * change).fillna(0), in_percent, "", "employment", scale)
    return Finding(
        "Employment", f"In {year}, the employment that supplies households {moves}.", **shown
    )


def _spans_zero(p: Projection, name: str, year: int) -> bool:
    return any(low[year] < 0 < high[year] for low, high in bands_of(p.bands, name)[:1])


def who_gains(p: Projection) -> Finding | None:
    """None for a model without household groups."""
    if p.households is None:
        return None
    (first, *later), each = telling_years(p), by_group(p, "per_household")

    def count(year: int) -> str:
        return f"{int((each.loc[year] > 0).sum())} of {each.shape[1]}"

    text = range_of_gains(p, first)
    if unsure := [name for name in each if _spans_zero(p, f"{name}_{WELFARE}", first)]:
        text += (
            f" The 95% intervals leave open whether {all_of([f'“{x}”' for x in unsure])} will gain."
        )
    return Finding(
        "Who gains",
        text,
        ["households", "welfare"],
        figure=count(first),
        unit=f"groups in {first}",
        later="".join(f"{count(year)} in {year}" for year in later),
    )
