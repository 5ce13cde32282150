"""The tables of a policy: what it raises, cuts and costs, who pays, and its limits."""

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.blocks.industries import by_industry
from cesdemand.model.policy.controls import Limit
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.history import Groups
from cesdemand.model.specification.spec import Spec, purchases_column
from cesdemand.model.specification.taxes import TRANSFER, excess_burden, revenue_on
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.simulation.optimal_policy import Optimum

_NOISE = 1e-10  # of the budget, or of emissions
_OF_INDUSTRIES = ["value_added", "imports", "employment", "industry_emissions", "total_emissions"]
NOT_MONEY = [
    *("emissions", "cost_per_unit", "abatement_cost", "emissions_income_effect"),
    *("employment", "industry_emissions", "total_emissions"),
]


def policy_table(
    model: LoadedModel, baseline: pd.DataFrame, scenario: pd.DataFrame, borne: pd.DataFrame
) -> pd.DataFrame:
    """Of projected years. `borne` is the change in the taxes' incidence."""
    spec, change, budget = model.spec, scenario - baseline, baseline["budget"]
    mechanical = revenue_on(spec, model.history.bases, baseline, scenario) - baseline["revenue"]
    table = pd.DataFrame({"mechanical": mechanical, "behavioural": change["revenue"] - mechanical})
    table = without_noise(table.join(change[["revenue", TRANSFER]]), budget)
    further = [x for x in _OF_INDUSTRIES if spec.industries and x in model.declared.results]
    for name in ("emissions", *further):
        table[name] = without_noise(change[name], baseline[name].abs())
    others = ["sellers_loss", "paid_by_visitors"] if spec.has_visitors else ["sellers_loss"]
    return table.join(without_noise(borne[others], budget))


def with_costs(
    table: pd.DataFrame,
    gain: pd.Series,
    baseline: pd.DataFrame,
    incidence: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame],
) -> pd.DataFrame:
    """With the excess burden and what follows from it.

    `incidence` is that of the baseline, the scenario, and the reference path: the baseline with
    a `lump_sum` that is worth the equivalent variation, `gain`. That is NaN without a solution.
    """
    before, after, reference = incidence
    money = pd.DataFrame(
        {
            "excess_burden": excess_burden(
                reference["lump_sum"], after["net_receipts"], reference["net_receipts"]
            ),
            "lost_revenue": reference["existing_taxes"] - after["existing_taxes"],
        }
    )
    money["other_burden"] = money["excess_burden"] - money["lost_revenue"]
    money = without_noise(money, baseline["budget"])

    def change(start: pd.DataFrame, end: pd.DataFrame) -> pd.Series:
        return without_noise(end["emissions"] - start["emissions"], before["emissions"])

    def per_unit_cut(start: pd.DataFrame) -> pd.Series:
        return money["excess_burden"] / -change(start, after).where(lambda x: x < 0)

    costs = {
        WELFARE: gain,
        "excess_burden": money["excess_burden"],
        "cost_per_unit": per_unit_cut(before),
        "abatement_cost": per_unit_cut(reference),
        "lost_revenue": money["lost_revenue"],
        "other_burden": money["other_burden"],
        "emissions_income_effect": change(before, reference),
    }
    others = table.filter(["sellers_loss", "paid_by_visitors"])
    return table.drop(columns=others.columns).assign(**costs).join(others)


def without_noise(table: pd.DataFrame, sizes: pd.Series) -> pd.DataFrame:
    """With 0 for what is only the solver's rounding beside the `sizes` of each year."""
    return table.mask(table.abs().le(_NOISE * sizes, axis=0), 0.0)


def taxes_paid(spec: Spec, table: pd.DataFrame, parts: Floats) -> Floats:
    """By year and group: residents' taxes on each good, split by the groups' `parts` of it."""
    paid = np.zeros(parts.shape[1:])
    for (i, good), part in zip(spec.all_goods.items(), parts, strict=True):
        if i in spec.taxed:
            revenue = table[f"{i}_revenue"]
            if good.visitors and spec.visitors == "outside":
                bought = table[f"{i}_price"] * table[purchases_column(spec, i)]
                revenue = revenue * (1 - good.visitors * table["receipts"] / bought)
            paid += part * revenue.to_numpy()
    return paid.T


def households_table(
    groups: Groups, gains: pd.DataFrame, budget: pd.Series, transfer: pd.Series, paid: pd.DataFrame
) -> pd.DataFrame:
    """`gains` and the taxes `paid` are by year and group. Households stay the survey's number."""
    years = gains.index
    columns = {
        WELFARE: gains,
        "percent": 100 * gains / np.outer(budget, groups.spending),
        "per_household": gains / groups.households,
        TRANSFER: pd.DataFrame(np.outer(transfer, groups.transfer), years, gains.columns),
    }
    if not groups.has_budgets:
        columns["percent"] *= np.nan
    if groups.propensity is not None:
        columns["percent_of_income"] = columns["percent"] * groups.propensity
    columns["tax_paid"] = without_noise(paid, budget)
    table = pd.DataFrame({name: part.stack(future_stack=True) for name, part in columns.items()})
    return table.rename_axis(["year", "group"]).reset_index("group")


def industries_table(
    model: LoadedModel, baseline: pd.DataFrame, scenario: pd.DataFrame
) -> pd.DataFrame | None:
    """By year and industry: the scenario's levels, each with its change from the baseline."""
    if (table := model.history.industries) is None:
        return None
    before, after = (by_industry(model.spec, table, x) for x in (baseline, scenario))
    columns: dict[str, pd.Series] = {}
    for name, levels in after.items():
        columns |= {
            name: levels,
            f"{name}_change": without_noise(levels - before[name], levels.abs()),
        }
    return pd.DataFrame(columns).reset_index("industry")


def limits_table(limits: tuple[Limit, ...], best: Optimum) -> pd.DataFrame:
    """A row for each year of a limit, or for its total."""
    signs = np.array([limit.sign for limit in limits])
    slack = np.maximum(signs * (best.target_values - best.values), 0.0)
    columns = {
        "series": [limit.series for limit in limits],
        "bound": ["upper" if limit.sign > 0 else "lower" for limit in limits],
        "first_year": [limit.years[0] for limit in limits],
        "last_year": [limit.years[-1] for limit in limits],
        "target": best.target_values,
        "value": best.values,
        "slack": np.where(best.shadow_prices == 0, slack, 0.0),
        "shadow_price": best.shadow_prices,
    }
    return pd.DataFrame(columns, pd.Index([limit.number for limit in limits], name="limit"))


def with_policy(
    by_unit: dict[str, pd.DataFrame], policy: pd.DataFrame | None, households: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    """Tables by their unit, with the policy's columns and the groups' gains added."""
    money, own = [by_unit.get("money")], [by_unit.get("own")]
    if policy is not None:
        own.append(policy.filter(NOT_MONEY))
        money.append(policy.drop(columns=[WELFARE, *NOT_MONEY], errors="ignore"))
    if households is not None:
        gains = households.set_index("group", append=True)[WELFARE].unstack(sort=False)
        money.append(gains.add_suffix(f"_{WELFARE}").rename_axis(columns=None))
    for unit, parts in {"money": money, "own": own}.items():
        if tables := [part for part in parts if part is not None]:
            by_unit = by_unit | {unit: pd.concat(tables, axis=1)}
    return by_unit
