"""What a reader must be told about a solution that is valid in mathematics alone."""

import pandas as pd

from cesdemand.data.proposal.placeholders import unfitted
from cesdemand.data.screen.future import shock_doubts
from cesdemand.model.assembly import has_welfare
from cesdemand.model.errors import Note, listing, spans
from cesdemand.scenarios.planning.plan import Plan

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
    notes, spec = list(plan.notes), plan.scenario.spec
    notes += [Note.on("fit", OF_THE_FIT + caveat) for caveat in plan.model.spec.fit.caveats]
    notes = [*unfitted(plan.model), *notes, *_on_goals(plan, baseline, scenario)]
    tables = {"baseline": baseline} | ({} if scenario.equals(baseline) else {"scenario": scenario})
    for which, table in tables.items():
        for fault, years in impossible_values(plan, table).items():
            notes.append(Note.on("demand", f"In the {which}, {fault} in {spans(years)}."))
    notes += _on_welfare(plan, baseline, scenario) if has_welfare(plan.model.spec) else []
    if uncalibrated:
        notes.append(
            f"{uncalibrated} So the shares are not calibrated, and the last add factors are held "
            "instead."
        )
    if any(good.minimum for good in plan.model.spec.goods.values()):
        notes.append(
            "The price index and the nests' prices cover spending above the minimums only."
        )
    for name in plan.model.history.stocks:
        price, cost = (
            scenario[f"{name}_{k}"] / baseline[f"{name}_{k}"] - 1 for k in ("price", "user_cost")
        )
        if len(years := price.index[price * cost < -1e-9]):
            notes.append(
                f"The user cost of {name} moves against its price in {spans(years)}, since buyers "
                "expect the change in price to go on. See `capital_gains` and `adaptation`."
            )
    if spec.growth_correction == "balanced" and plan.model.spec.dynamics != "ecm":
        notes.append("growth_correction has no effect, since the model has no error correction.")
    return tuple(notes)


def _on_goals(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[Note]:
    """A goal's slip shows in how far its instrument must go."""
    names = list(dict.fromkeys(aim.instrument for aim in plan.aims))
    before, after = (table.loc[plan.paths.index, names] for table in (baseline, scenario))
    return shock_doubts(plan.model.spec, plan.model.history, before, after)


def _on_welfare(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> list[Note]:
    spec, texts = plan.model.spec, []
    if not scenario[spec.add_factors].equals(baseline[spec.add_factors]):
        texts.append("Welfare is that of the desired shares: it leaves out what add factors do.")
    tastes = dict.fromkeys(
        k for good in spec.goods.values() for k in (*good.shifters, *good.dummies)
    )
    if moved := [name for name in tastes if not scenario[name].equals(baseline[name])]:
        texts.append(
            f"The scenario changes tastes, through {listing(moved)}. The welfare figures count "
            "that as a gain or loss, but spending says nothing of its size or sign. So they are "
            "no measure of what consumers gain or lose."
        )
    return [Note.on("welfare", text) for text in texts]
