"""The long tables that set each system beside the exact one, which comes first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesdemand.scenarios.comparison.entries import Entry
from cesdemand.scenarios.projection.projection import Projection, percent_change
from cesdemand.scenarios.projection.projector import Paths
from cesdemand.solvers.estimation.estimate import Estimation
from cesdemand.solvers.simulation.elasticities import own_elasticities

_NO_ERROR = 1e-7  # a standard error this small is that of a perfect fit


def estimates(entries: Sequence[Entry]) -> pd.DataFrame:
    """By `system` and `quantity`. The gap is in the exact estimate's standard errors."""
    tables = {entry.name: _quantities(entry.fit) for entry in entries if entry.fit}
    exact = (
        tables[entries[0].name].drop(columns="kind").set_axis(["exact", "exact_std_error"], axis=1)
    )
    table = pd.concat(tables, names=["system", "quantity"]).reset_index().join(exact, on="quantity")
    # The σs of s-branch apply to spending above the minimums, and are other parameters.
    errors = table.pop("exact_std_error").mask(
        table.eval("system == 's-branch' and kind == 'sigma'")
    )
    table["gap_in_std_errors"] = (table["estimate"] - table["exact"]) / errors.where(
        errors > _NO_ERROR
    )
    return table


def _quantities(fit: Estimation) -> pd.DataFrame:
    spec, parameters = fit.model.spec, fit.parameters
    kinds = {f"{nest}.sigma": "sigma" for nest in spec.nests}
    kinds |= {f"{good}.psi": "psi" for good in spec.tree.goods if spec.form == "ces"}
    found = zip(parameters.index, parameters["estimate"], parameters["std_error"], strict=True)
    rows = {name: (kinds[name], x, error) for name, x, error in found if name in kinds}
    for kind, source in (("budget_elasticity", "budget"), ("price_elasticity", "marshall")):
        own = own_elasticities(fit.elasticities, "long_run", source)
        found = zip(own.index, own["elasticity"], own["std_error"], strict=True)
        rows |= {f"{good}.{kind}": (kind, x, error) for good, x, error in found}
    measures = {"objective": fit.run["objective"], "error_percent": fit.errors_in_percent()[1]}
    rows |= {name: ("fit", x, np.nan) for name, x in measures.items()}
    return pd.DataFrame(rows.values(), list(rows), ["kind", "estimate", "std_error"])


def projections(entries: Sequence[Entry]) -> pd.DataFrame:
    """By `year`, `system` and `good`. Gaps in volumes are in %, and in multipliers in points."""
    tables = {
        entry.name: _paths(entry.projection).loc[: entry.last_year]
        for entry in entries
        if entry.projection
    }
    table = pd.concat(tables, names=["system"]).reset_index()
    exact = tables.get(entries[0].name, table.set_index(["year", "good"]).iloc[:0])
    beside = exact.reindex(pd.MultiIndex.from_frame(table[["year", "good"]]))
    table["volume_gap"] = 100 * (table["volume"] / beside["volume"].to_numpy() - 1)
    table["multiplier_gap"] = table["multiplier"] - beside["multiplier"].to_numpy()
    order = ["system", "good", "volume", "volume_gap", "multiplier", "multiplier_gap", "adding_up"]
    return table.set_index("year")[order]


def _paths(p: Projection | Paths) -> pd.DataFrame:
    years, goods = p.plan.paths.index, p.plan.model.spec.tree.goods
    columns = [f"{good}_volume" for good in goods]
    paths = {
        "volume": p.baseline.loc[years, columns].to_numpy().ravel(),
        "multiplier": percent_change(p.baseline, p.scenario).loc[years, columns].to_numpy().ravel(),
        "adding_up": np.repeat(p.baseline.loc[years, "adding_up"].to_numpy(), len(goods)),
    }
    return pd.DataFrame(paths, pd.MultiIndex.from_product([years, goods], names=["year", "good"]))


def breakdowns(entries: Sequence[Entry]) -> pd.DataFrame:
    """The first year in which a system has no solution, or an impossible one."""
    rows = [(e.breakdown[0], e.name, e.breakdown[1]) for e in entries if e.breakdown]
    return pd.DataFrame(rows, columns=["year", "system", "reason"])
