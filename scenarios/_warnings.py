"""What a reader must be told about a solution that is valid in mathematics alone."""

import pandas as pd

from cesdemand.model._branch import below_minimum
from cesdemand.model._errors import listing, spans
from cesdemand.model._forms import has_welfare
from cesdemand.scenarios._plan import Plan


def impossible_values(plan: Plan, table: pd.DataFrame) -> dict[str, pd.Index]:
    """The projected years in which purchases or shares are impossible, by what is wrong."""
    future, found = table.loc[plan.paths.index], {}
    for name, good in plan.model.spec.all_goods.items():
        share = future[f"{name}_share"]
        found[f"the share of {name} leaves (0, 1)"] = future.index[(share < 0) | (share > 1 + 1e-9)]
        if good.durable:
            bought = future[f"{name}_purchases"]
            found[f"purchases of {name} are below zero"] = future.index[bought < 0]
    return {fault: years for fault, years in found.items() if len(years)}


def notes_on(plan: Plan, baseline: pd.DataFrame, scenario: pd.DataFrame) -> tuple[str, ...]:
    """The plan's own notes, and those that the solution calls for."""
    notes, spec = list(plan.notes), plan.scenario.spec
    tables = {"baseline": baseline} | ({} if scenario.equals(baseline) else {"scenario": scenario})
    for which, table in tables.items():
        for fault, years in impossible_values(plan, table).items():
            notes.append(f"In the {which}, {fault} in {spans(years)}.")
    adds = [f"{good}_add" for good in plan.model.spec.tree.goods]
    if has_welfare(plan.model.spec) and not scenario[adds].equals(baseline[adds]):
        notes.append("Welfare is that of the desired shares: it leaves out what add factors do.")
    if plan.model.spec.dynamics == "none" and (
        short := below_minimum(plan.model.spec, plan.model.history)
    ):
        notes.append(
            f"The last observed volume of {listing(short)} is below its minimum. So the shares are "
            "not calibrated, and the last add factors are held instead."
        )
    if spec.growth_correction == "balanced" and plan.model.spec.dynamics == "none":
        notes.append("growth_correction has no effect, since the model is static.")
    return tuple(notes)
