"""What a minister asks of a policy, answered in plain sentences."""

import pandas as pd

from cesdemand.display import amount, percent
from cesdemand.model.errors import spans
from cesdemand.report.page import Finding
from cesdemand.results.policy.industries import industry_findings
from cesdemand.results.policy.text import (
    by_group,
    emissions_column,
    has_emissions,
    left_out,
    measures,
)
from cesdemand.results.simulation.text import telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import (
    NOTHING,
    against,
    all_of,
    course,
    limit_in_words,
    per_emission,
    series_name,
    small_money,
    with_unit,
)

_NOTABLE = 0.05  # of a fall in emissions, or of a change in revenue


def policy_findings(p: Projection) -> list[Finding]:
    """Revenue, emissions, the cost, and who gains: those that the model has."""
    found = []
    if p.policy is not None:
        found.append(Finding("Revenue", _revenue(p, p.policy), ["revenue"]))
        found += [Finding("Emissions", _emissions(p, p.policy))] if has_emissions(p) else []
        found.append(Finding("The cost", _cost(p, p.policy), ["cost"]))
        found += industry_findings(p)
    if p.households is not None:
        found.append(Finding("Who gains and who loses", _groups(p), ["households"]))
    return found


def policy_rules(p: Projection) -> list[str]:
    """How the optimal policy was chosen, and how revenue is handed back."""
    spec, model, texts = p.plan.scenario.spec, p.model, []
    if best := spec.optimise:
        names = all_of([series_name(model, name) for name in best.instruments])
        limits = "; ".join(limit_in_words(model, x) for x in best.limit[:4])
        if best.limit[4:]:
            limits += "; and more"
        within = f", with {limits}" if limits else ""
        texts.append(
            f"For {spans(best.span)}, the path of {names} is the one that serves consumers best, "
            f"at a discount rate of {100 * best.discount:.4g}%{within}."
        )
    if spec.recycle:
        texts.append(
            f"Net revenue is held at the baseline's by {series_name(model, spec.recycle)}."
        )
    return texts


def _money(p: Projection, x: float) -> str:
    return with_unit(x, p.model.spec.data.unit)


def _moves(p: Projection, x: float, up: str = "rises", down: str = "falls") -> str:
    return f"{up if x > 0 else down} by {_money(p, x)}" if x else "is unchanged"


def _revenue(p: Projection, policy: pd.DataFrame) -> str:
    first, *later = years = telling_years(p)
    row = policy.loc[first]
    moves = [f"{_moves(p, policy['revenue'][year])} in {year}" for year in years]
    if later and row["revenue"] * policy["revenue"][later[0]] > 0:
        moves[1] = f"by {amount(abs(policy['revenue'][later[0]]))} in {later[0]}"
    texts = [f"Revenue from the taxes on consumption {', and '.join(moves)}."]
    if not policy["revenue"].any():
        texts = ["Revenue from the taxes on consumption is unchanged in every year."]
    elif later and abs(peak := policy["revenue"].abs()).max() > 1.5 * peak[years].max():
        texts.append(f"In {peak.idxmax()} it {_moves(p, policy['revenue'][peak.idxmax()])}.")
    if row["behavioural"]:
        would = _moves(p, row["mechanical"], "rise", "fall").replace(
            "is ", "be ", not row["mechanical"]
        )
        response = "adds" if row["behavioural"] > 0 else "takes off"
        texts.append(
            f"At unchanged purchases it would {would} in {first}; the change in what is bought "
            f"{response} {amount(abs(row['behavioural']))}."
        )
    subsidised = [i for i in p.model.spec.taxed if p.baseline[f"{i}_revenue"][first] < 0]
    saved = p.difference(percent=False).loc[first, [f"{i}_revenue" for i in subsidised]].sum()
    if abs(saved) > _NOTABLE * abs(row["revenue"]) > 0:
        goods = all_of([p.model.spec.label(i) for i in subsidised])
        texts.append(f"It is net of the subsidy to {goods}, which {_moves(p, -saved)}.")
    if row["transfer"]:
        texts.append(f"The transfer to households {_moves(p, row['transfer'])} that year.")
    return " ".join(texts)


def _emissions(p: Projection, policy: pd.DataFrame) -> str:
    name = emissions_column(p)
    change = p.difference(percent=True)[name].loc[p.plan.announced :].fillna(0)
    whose = "" if name == "emissions" else ", with those of the industries that supply it,"
    path = course(change, telling_years(p), against)
    text = f"Emissions from what households buy{whose} are {path}."
    if total := policy[name].sum():
        size = with_unit(total, p.model.spec.data.emissions_unit, "units")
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
        return "It is not measured, since that takes a utility function and its exact price index."
    year = telling_years(p)[0]
    row, texts = policy.loc[year], []
    burden, each, sellers = row["excess_burden"], row["abatement_cost"], row["sellers_loss"]
    losers = "households and sellers" if sellers else "households"
    if pd.isna(burden):
        texts.append("The excess burden could not be found.")
    elif burden > 0:
        texts += [f"In {year} the cut in emissions costs {_per_unit(p, each)}."] if each > 0 else []
        texts.append(
            f"{'The' if each > 0 else f'In {year} the'} excess burden is {_money(p, burden)}: "
            f"{losers} lose this much more than the state gains."
        )
    elif burden < 0:
        texts.append(
            f"In {year} the excess burden is negative: the state gains {_money(p, burden)} more "
            f"than {losers} lose."
        )
    else:
        texts.append(f"In {year} there is no excess burden.")
    if abs(burden) > 0:
        texts += _parts_of_the_burden(p, row)
    if sellers:
        texts.append(f"Sellers {'lose' if sellers > 0 else 'gain'} {_money(p, sellers)}.")
    if total := p.run["objective"]:
        verb = "gain" if total > 0 else "lose"
        texts.append(f"Discounted over all years, {losers} {verb} {_money(p, total)}.")
    return " ".join([*texts, left_out(p)])


def _parts_of_the_burden(p: Projection, row: pd.Series) -> list[str]:
    texts = []
    if lost := row["lost_revenue"]:
        texts.append(
            f"It includes {_money(p, lost)} of revenue that the existing taxes "
            f"{'lose' if lost > 0 else 'gain'} as spending shifts between goods."
        )
    if paid := row.get("paid_by_visitors"):
        counted = "That counts as a gain to residents" if paid > 0 else "That is residents' loss"
        if p.model.spec.visitors == "inside":
            counted = "They are inside the budget, so their welfare counts as residents'"
        texts.append(f"Visitors pay {_money(p, paid)} {'more' if paid > 0 else 'less'}. {counted}.")
    return texts


def _per_unit(p: Projection, x: float) -> str:
    factor, unit = per_emission(p.model)
    return f"{amount(x * factor)} {unit}" if unit else f"{_money(p, x)} for each unit"


def _groups(p: Projection) -> str:
    (factor, unit), texts = small_money(p.model), []
    for year in telling_years(p):
        gains, each = (by_group(p, column).loc[year] for column in ("percent", "per_household"))
        if gains.abs().max() < NOTHING:  # which is false where there are no percentages
            texts.append(f"In {year} no group gains or loses as much as {NOTHING}% of its budget.")
            continue
        ends = []
        ranked = each if gains.isna().all() else gains
        for name in dict.fromkeys([ranked.idxmax(), ranked.idxmin()]):
            size = with_unit(factor * each[name], unit if p.model.spec.data.unit else None)
            which = f"{name}, which {'gains' if each[name] > 0 else 'loses'}"
            if ranked is each:
                ends.append(f"{which} {size} a household")
                continue
            parts = [f"{percent(abs(gains[name]))} of its budget"]
            if "percent_of_income" in measures(p):
                of_income = by_group(p, "percent_of_income").loc[year, name]
                parts.append(f"{percent(abs(of_income))} of its income")
            ends.append(f"{which} {' or '.join(parts)} ({size} a household)")
        count = int((each > 0).sum())
        who = {0: "no group gains", len(gains): "every group gains"}.get(count)
        who = who or f"{count} of the {len(gains)} groups {'gains' if count == 1 else 'gain'}"
        extent = (
            f"The groups range from {ends[0]}, to {ends[1]}." if ends[1:] else f"See {ends[0]}."
        )
        texts.append(f"In {year}, {who}. {extent}")
    return " ".join(texts)
