"""What lies behind a policy's answers, in plain sentences."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from cesdemand.display import in_millions, percent
from cesdemand.model.errors import spans
from cesdemand.model.specification.taxes import INDUSTRY_TAX, TRANSFER
from cesdemand.report.page import Finding
from cesdemand.results.policy.text import (
    by_group,
    emissions_column,
    has_emissions,
    left_out,
    measures,
)
from cesdemand.results.shared.money import Prices
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import (
    NOTHING,
    against,
    all_of,
    course,
    limit_in_words,
    more_or_less,
    per_emission,
    series_name,
    with_unit,
)

NO_WELFARE = "It is not measured, since that takes a utility function and its exact price index."
_NOTABLE = 0.05  # of a fall in emissions, or of a change in revenue
_SHARED = {
    "persons": "in equal amounts per person",
    "households": "in equal amounts per household",
    "spending": "in proportion to their spending",
}


def tax_findings(p: Projection, policy: pd.DataFrame) -> list[Finding]:
    """Revenue, emissions and the cost."""
    return [
        Finding("Revenue", _revenue(p, policy), ["revenue"]),
        *([Finding("Emissions", _emissions(p, policy))] if has_emissions(p) else []),
        Finding("The cost", _cost(p, policy), ["cost"]),
    ]


def policy_rules(p: Projection) -> list[str]:
    """How the optimal policy was chosen, and how revenue is paid back."""
    spec, model, texts = p.plan.scenario.spec, p.model, []
    if best := spec.optimise:
        names = all_of([series_name(model, name) for name in best.instruments])
        limits = "; ".join(limit_in_words(model, x) for x in best.limit[:4])
        if best.limit[4:]:
            limits += "; and more"
        within = f", with {limits}" if limits else ""
        texts.append(
            f"The model chooses {names} for {spans(best.span)} so as to serve households best, at "
            f"a discount rate of {100 * best.discount:.4g}%{within}."
        )
    if (table := model.history.industries) and p.difference(percent=False)[INDUSTRY_TAX].any():
        count = len(table.exempt)
        exempt = (
            f"{count} {'industry is' if count == 1 else 'industries are'} exempt. " if count else ""
        )
        texts.append(
            f"{exempt}Only production for households is counted, and its methods do not change."
        )
    if spec.recycle and p.policy is not None:
        texts.append(_recycling(p, p.policy, spec.recycle))
    return texts


def _recycling(p: Projection, policy: pd.DataFrame, instrument: str) -> str:
    if instrument.strip().casefold() != TRANSFER:
        name = series_name(p.model, instrument)
        return f"The state ends with the same revenue as before, by changing {name}."
    key = p.plan.scenario.spec.transfer_to or "persons"
    how = _SHARED.get(key, f"in proportion to `{key}`")
    if policy[TRANSFER][telling_years(p)].sum() < 0:
        return f"Households make up all the lost revenue, {how}."
    return f"All the extra revenue is paid back to households, {how}."


def _revenue(p: Projection, policy: pd.DataFrame) -> str:
    prices, years = Prices(p), telling_years(p)
    first, row, revenue = years[0], policy.loc[years[0]], policy["revenue"]

    def moves(x: float, year: int = first, up: str = "rises", down: str = "falls") -> str:
        return f"{up if x > 0 else down} by {prices.words(x, year)}" if x else "is unchanged"

    path = " and ".join(f"{moves(revenue[year], year)} in {year}" for year in years)
    texts = [f"Revenue from the taxes on consumption {path}, {prices.at}."]
    if not revenue.any():
        texts = ["Revenue from the taxes on consumption is unchanged in every year."]
    elif (real := prices.of(revenue).abs()).max() > 1.5 * real[years].max():
        texts.append(f"In {(peak := real.idxmax())} it {moves(revenue[peak], peak)}.")
    if response := row["behavioural"]:
        would = moves(row["mechanical"], first, "rise", "fall") if row["mechanical"] else "not move"
        texts.append(
            f"If households bought the same as before, it would {would} in {first}. Their response "
            f"{'adds' if response > 0 else 'takes off'} {prices.words(response, first)}."
        )
    subsidised = [i for i in p.model.spec.taxed if p.baseline[f"{i}_revenue"][first] < 0]
    saved = p.difference(percent=False).loc[first, [f"{i}_revenue" for i in subsidised]].sum()
    if abs(saved) > _NOTABLE * abs(row["revenue"]) > 0:
        goods = all_of([p.model.spec.label(i) for i in subsidised])
        texts.append(f"It is net of the subsidy to {goods}, which {moves(-saved)}.")
    if row[TRANSFER]:
        texts.append(f"The transfer to households {moves(row[TRANSFER])} that year.")
    return " ".join(texts)


def _emissions(p: Projection, policy: pd.DataFrame) -> str:
    name = emissions_column(p)
    change = p.difference(percent=True)[name].loc[p.plan.announced :].fillna(0)
    whose = "" if name == "emissions" else ", with those of the industries that supply it,"
    path = course(change, telling_years(p), against)
    text = f"Emissions from what households buy{whose} are {path}."
    if total := policy[name].sum():
        size = with_unit(total, p.model.spec.data.emissions_unit, "in the data's unit")
        text += (
            f" Over {spans(change.index)} they {'rise' if total > 0 else 'fall'} by {size} in all."
        )
    poorer = policy["emissions_income_effect"].sum() if "emissions_income_effect" in policy else 0
    if total < 0 and poorer / total > _NOTABLE:
        text += (
            f" About {min(poorer / total, 1):.0%} of that is only because households are poorer."
        )
    return text


def _cost(p: Projection, policy: pd.DataFrame) -> str:
    if "excess_burden" not in policy:
        return NO_WELFARE
    year, prices = telling_years(p)[0], Prices(p)
    row, words = policy.loc[year], partial(prices.words, year=year)
    burden, each, sellers = row["excess_burden"], row["abatement_cost"], row["sellers_loss"]
    losers = "households and sellers" if sellers else "households"
    if pd.isna(burden):
        texts = ["The excess burden could not be found."]
    elif burden > 0:
        texts = [
            f"In {year}, {losers} lose {words(burden)} more than the state gains, {prices.at}. "
            "This is the excess burden."
        ]
        if each > 0:
            texts.append(f"Over the cut in emissions, it is {_cost_per_emission(p, each, year)}.")
    elif burden < 0:
        texts = [
            f"In {year}, the state gains {words(burden)} more than {losers} lose, {prices.at}. So "
            "the excess burden is negative."
        ]
    else:
        texts = [f"In {year} there is no excess burden."]
    if abs(burden) > 0:
        texts += _parts_of_the_burden(p, row, words)
    if sellers:
        texts.append(f"Sellers {'lose' if sellers > 0 else 'gain'} {words(sellers)}.")
    if (best := p.plan.scenario.spec.optimise) and (total := p.run["objective"]):
        texts.append(
            f"Over all years, discounted to {best.start}, {losers} "
            f"{'gain' if total > 0 else 'lose'} {prices.words(total, best.start)}."
        )
    return " ".join([*texts, left_out(p)])


def _parts_of_the_burden(p: Projection, row: pd.Series, words: Callable[[float], str]) -> list[str]:
    texts = []
    if lost := row["lost_revenue"]:
        texts.append(
            f"The burden allows for {words(lost)} that the existing taxes "
            f"{'lose' if lost > 0 else 'gain'} as spending shifts between goods."
        )
    if paid := row.get("paid_by_visitors"):
        counted = "That counts as a gain to residents" if paid > 0 else "That is residents' loss"
        if p.model.spec.visitors == "inside":
            counted = "They are inside the budget, so their welfare counts as residents'"
        texts.append(f"Visitors pay {words(paid)} {more_or_less(paid)}. {counted}.")
    return texts


def _cost_per_emission(p: Projection, x: float, year: int) -> str:
    """A positive cost, at today's prices."""
    (factor, unit), prices = per_emission(p.model), Prices(p)
    if unit:
        return f"{in_millions(x * factor * prices.factor[year])} {unit}"
    return f"{prices.words(x, year)} for each unit of emissions"


def group_findings(p: Projection) -> list[Finding]:
    """The extremes in each year, against the budget and any income."""
    texts = [f"In {year}, {range_of_gains(p, year, in_full=True)}" for year in telling_years(p)]
    return [Finding("The groups", " ".join(texts), ["households", "survey"])]


def range_of_gains(p: Projection, year: int, in_full: bool = False) -> str:
    """The groups that do best and worst, by their gain in per cent if they have one."""
    gains, each = (by_group(p, column).loc[year] for column in ("percent", "per_household"))
    if gains.abs().max() < NOTHING:  # which is false where there are no percentages
        return f"{'no' if in_full else 'No'} group gains or loses as much as {NOTHING}%."
    ranked, prices, ends = each if gains.isna().all() else gains, Prices(p), []
    for name in dict.fromkeys([ranked.idxmax(), ranked.idxmin()]):
        size = f"{prices.words(each[name], year)} a household"
        bases = measures(p) if in_full else {}
        parts = [
            f"{percent(abs(by_group(p, k).loc[year, name]))} of its {x}" for k, x in bases.items()
        ]
        if not p.model.spec.data.unit and ranked is gains and not in_full:
            size = f"{percent(abs(gains[name]))} of its budget"
        verb = "gains" if each[name] > 0 else "loses"
        ends.append(f"“{name}” {verb} {size}" + (f" ({' or '.join(parts)})" if parts else ""))
    at = f", {prices.at}" if in_full or p.model.spec.data.unit else ""
    best = f"the group {ends[0]}" if in_full else f"The group {ends[0]}"
    return f"{', and '.join([best, *ends[1:]])}{at}."
