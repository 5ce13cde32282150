"""What a reader must be told about a solution that is valid in mathematics alone."""

import numpy as np
import pandas as pd

from cesdemand.data.plausibility.future import runaway_warnings, shock_warnings, tax_warnings
from cesdemand.data.proposal.placeholders import unfitted
from cesdemand.model.blocks.taxes import tax_series
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import Note, listing, spans
from cesdemand.model.forms import has_welfare
from cesdemand.model.specification.taxes import (
    CARBON_TAX,
    INDUSTRY_TAX,
    TRANSFER,
    Rates,
    taxed_price,
)
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.transition import transition_notes
from cesdemand.solvers.estimation.inference.notes import one_year_elasticities
from cesdemand.solvers.simulation.optimal_policy import Optimum

_NEAR_THE_END = 5  # years
OF_THE_FIT = "From the model's fit: "


def impossible_values(plan: Plan, table: pd.DataFrame) -> dict[str, pd.Index]:
    """The projected years in which purchases or shares are impossible, by what is wrong."""
    future, found = table.loc[plan.paths.index], {}
    for name, good in plan.model.spec.all_goods.items():
        share = future[f"{name}_share"]
        found[f"the share of {name} leaves (0, 1)"] = future.index[(share < 0) | (share > 1 + 1e-9)]
        if good.durable:
            bought = future[f"{name}_purchases"]
            found[f"purchases of {name} are below zero"] = future.index[
                bought < -1e-9 * bought.abs().max()
            ]
    return {fault: years for fault, years in found.items() if len(years)}


def notes_on(
    plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame, uncalibrated: str | None
) -> tuple[str, ...]:
    """The plan's own notes, and those that the solution calls for."""
    notes, spec = [x for x in plan.notes if x not in plan.unsolved], plan.scenario.spec
    notes += [Note.on("fit", OF_THE_FIT + caveat) for caveat in plan.model.spec.fit.caveats]
    notes = [*unfitted(plan.model), *notes, *_on_goals(plan, baseline, scenario)]
    tables = {"baseline": baseline} | ({} if scenario.equals(baseline) else {"scenario": scenario})
    runaways = (runaway_warnings(plan.model.history, x, which) for which, x in tables.items())
    notes += next(filter(None, runaways), [])
    for which, table in tables.items():
        for fault, years in impossible_values(plan, table).items():
            notes.append(Note.on("demand", f"In the {which}, {fault} in {spans(years)}."))
        notes += _broken_chains(table.loc[plan.paths.index], which)
    notes += transition_notes(plan, baseline)
    notes += one_year_elasticities(plan.model.spec) if plan.model.spec.drift else []
    notes += _on_welfare(plan, baseline, scenario) if has_welfare(plan.model.spec) else []
    if uncalibrated:
        notes.append(
            f"{uncalibrated} So the shares are not calibrated, and the last add factors are held "
            "instead."
        )
    if any(good.minimum for good in plan.model.spec.goods.values()):
        notes.append(
            "The column price_index and the nests' prices cover spending above the minimums only."
        )
    for name in plan.model.history.stocks:
        price, cost = (
            scenario[f"{name}_{k}"] / baseline[f"{name}_{k}"] - 1 for k in ("price", "user_cost")
        )
        durable = plan.model.spec.all_goods[name].durable
        cost = cost.shift(-1) if durable and durable.dating == "start" else cost
        if (
            durable
            and not durable.expected_from
            and len(years := price.index[price * cost < -1e-9])
        ):
            notes.append(
                f"The user cost of {name} moves against its price in {spans(years)}, since buyers "
                'expect the change in price to go on. For a tax, set expected_from = "baseline".'
            )
    if not spec.trends and (idle := _moved_tastes(plan, baseline, scenario)):
        notes.append(Note.on("scenario", f"With trends = false, {listing(idle)} moves no tastes."))
    if spec.growth_correction == "balanced" and not dynamics_of(plan.model.spec).in_changes:
        notes.append("growth_correction has no effect, since the model has no error correction.")
    return tuple(notes)


def _broken_chains(future: pd.DataFrame, which: str) -> list[Note]:
    if not (empty := future.filter(regex="_(price|volume)$").isna()).any(axis=None):
        return []
    text = (
        f"In the {which}, negative purchases leave a chain index without meaning from "
        f"{empty.any(axis=1).idxmax()}, so {listing(empty.columns[empty.any()])} end early."
    )
    return [Note.on("demand", text)]


def _on_goals(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[Note]:
    """A goal's slip shows in how far its instrument must go."""
    names, before = list(plan.controls.instruments), baseline.loc[plan.paths.index]
    after = scenario.loc[plan.paths.index]
    warnings = shock_warnings(plan.model.spec, plan.model.history, before, after[names])
    solved = {*names, *_fed_back(plan, baseline, scenario)}
    prices = [x for good in plan.model.spec.taxed if (x := f"{good}_price") not in solved]
    return warnings + tax_warnings(plan.shocked, after[prices])


def _fed_back(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[str]:
    """The demand system's inputs that user equations move, beyond what taxes and transfers do."""
    spec, history = plan.model.spec, plan.model.history
    if history.user_equations is None:
        return []
    before, after = (table.loc[plan.paths.index] for table in (baseline, scenario))
    unmoved = dict(before.items())
    if spec.taxed:
        unmoved["budget"] = before["budget"] + after[TRANSFER] - before[TRANSFER]
    for i in spec.taxed:
        old, new = (Rates.of(spec, i, x.__getitem__, history.bases) for x in (before, after))
        passed = spec.all_goods[i].pass_through
        unmoved[f"{i}_price"] = taxed_price(before[f"{i}_price"], old, new, passed)
    inputs = (name for name in history.user_equations.determined if name in history.series)
    return [x for x in inputs if not np.allclose(after[x], unmoved[x], rtol=1e-9, atol=0)]


def policy_notes(
    plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame, best: Optimum | None
) -> list[Note]:
    """What the figures on revenue and cost do not mean."""
    spec, notes, years = plan.model.spec, [], plan.paths.index
    if best and not best.unique:
        text = (
            "The optimal policy is not unique: other paths of its instruments give the same "
            "welfare within the limits. The one shown is about the smallest change. To choose "
            "among them, drop an instrument or add `bounds`."
        )
        notes.append(Note.on("scenario", text))
    best_of = plan.scenario.spec.optimise
    if (
        best_of
        and best_of.shape == "free"
        and (not dynamics_of(spec).is_static or plan.model.history.stocks)
    ):
        text = (
            "The optimal path's last few years can take advantage of the horizon: what they do to "
            "later stocks and habits counts for nothing. Solve further ahead, or use "
            'shape = "linear".'
        )
        if best_of.span[-1] > years[-1] - _NEAR_THE_END:
            notes.append(Note.on("scenario", text))
    if not spec.taxed:
        return notes
    taxes = tax_series(spec)
    for name in (name for name in plan.controls.instruments if name in taxes and name != TRANSFER):
        if len(below := years[(scenario[name][years] < -1e-6) & (baseline[name][years] >= 0)]):
            notes.append(
                Note.on("scenario", f"{name} is below zero, a subsidy, in {spans(below)}.")
            )
    shocked = plan.shocked
    moved = [
        *shocked.columns[(shocked != plan.paths.fillna(0.0)).any()],
        *plan.controls.instruments,
    ]
    if CARBON_TAX in moved and not scenario["emissions"][years].any():
        notes.append(Note.on("scenario", "carbon_tax has no effect: no good has an `intensity`."))
    if INDUSTRY_TAX in moved and not any(
        base.taxable for base in plan.model.history.bases.values()
    ):
        text = f"{INDUSTRY_TAX} has no effect: the table has no emissions that are not exempt."
        notes.append(Note.on("scenario", text))
    # A series that only user equations read acts through those that they determine.
    indirect = own.given if (own := plan.model.history.user_equations) else ()
    others = [name for name in dict.fromkeys(moved) if name not in (*taxes, *indirect)]
    if others and has_welfare(spec):
        text = (
            f"The scenario also moves {listing(others)}. The excess burden and the cost per unit "
            "count that too, so they are not those of the taxes alone."
        )
        notes.append(Note.on("cost", text))
    fed_back = [name for name in _fed_back(plan, baseline, scenario) if name not in taxes]
    if has_welfare(spec) and fed_back:
        text = (
            f"User equations move {listing(fed_back)}. The excess burden and the gains count "
            "what that does to consumers, but not to sellers or whoever pays. So they are not the "
            "cost of the taxes to society."
        )
        notes.append(Note.on("cost", text))
    durables = {i: x for i, good in spec.all_goods.items() if (x := good.durable)}
    valued = [i for i, x in durables.items() if x.net_depreciation is not None]
    if has_welfare(spec) and moved and valued:
        text = (
            f"With `net_depreciation`, the user cost of {listing(valued)} moves with the age of "
            "the stock. The excess burden counts that as a cost or a gain, though nobody pays or "
            "receives it, so it says little until purchases have settled."
        )
        notes.append(Note.on("cost", text))
    given = [i for i, x in durables.items() if x.dating == "start"]
    if has_welfare(spec) and moved and given and not dynamics_of(spec).is_static:
        text = (
            f"In {plan.announced} the stock of {listing(given)} is given, and other purchases "
            "adjust slowly. So that year's excess burden is only approximate."
        )
        notes.append(Note.on("cost", text))
    return notes


def missing_costs(policy: pd.DataFrame | None) -> list[Note]:
    """A note if the reference path of the excess burden has no solution."""
    if policy is None or "excess_burden" not in policy or policy["excess_burden"].notna().any():
        return []
    text = (
        "The excess burden needs a path with the baseline's prices and the scenario's welfare, and "
        f"that has no solution. So {listing(policy.columns[policy.isna().all()])} are missing. "
        "All other results stand."
    )
    return [Note.on("cost", text)]


def _moved_tastes(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[str]:
    goods = plan.model.spec.goods.values()
    names = dict.fromkeys(name for good in goods for name in (*good.shifters, *good.dummies))
    return [name for name in names if not scenario[name].equals(baseline[name])]


def _on_welfare(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[Note]:
    spec, texts = plan.model.spec, []
    if not scenario[spec.add_factors].equals(baseline[spec.add_factors]):
        texts.append("Welfare leaves out what add factors do, except to the cost of a price rise.")
    if spec.visitors == "inside" and not scenario["receipts"].equals(baseline["receipts"]):
        texts.append("Visitors are inside the budget, so welfare counts their spending as a gain.")
    if plan.scenario.spec.trends and (moved := _moved_tastes(plan, baseline, scenario)):
        texts.append(
            f"The scenario changes tastes, through {listing(moved)}. The welfare figures count "
            "that as a gain or loss, but spending says nothing of its size or sign. So they are "
            "no measure of what consumers gain or lose."
        )
    return [Note.on("welfare", text) for text in texts]
