"""Substitution that the data cannot show, since the relative prices never move."""

import numpy as np
import pandas as pd

from cesdemand.model.core.system import System
from cesdemand.model.errors import listing
from cesdemand.model.forms import form_of

_ROUNDING = 1e-3  # the range of a log relative price that is no more than that of printed digits


def nests_without_variation(s: System) -> list[str]:
    """Those whose goods' prices all move together over the sample."""
    logs = np.log(s.history.prices.loc[s.history.sample])
    if len(logs) < 2:
        return []
    nests = s.tree.nests if form_of(s.spec).has_nests else [s.tree.root]
    prices = {nest: logs[list(s.tree.goods_in(nest))].to_numpy() for nest in nests}
    return [n for n, p in prices.items() if np.ptp(p - p[:, :1], axis=0).max() < _ROUNDING]


def mark_unidentified(
    s: System, nests: list[str], parameters: pd.DataFrame, elasticities: pd.DataFrame
) -> None:
    """In both tables. A fit finds a σ there only from the curvature of income effects."""
    for nest in nests:
        goods = s.tree.goods_in(nest)
        inside = {f"{nest}.sigma", *(f"{i}.cross.{j}" for i in goods for j in goods)}
        estimated = parameters["status"] != "fixed"
        if not (estimated & parameters.index.isin(inside)).any():
            continue
        inside |= {f"{i}.psi" for i in goods}
        within = elasticities["good"].isin(goods) & elasticities["with_respect_to"].isin(goods)
        for table, rows in (
            (parameters, estimated & parameters.index.isin(inside)),
            (elasticities, within & (elasticities["kind"] != "budget")),
        ):
            table.loc[rows, ["std_error", "status"]] = np.nan, "not identified"


def on_prices(s: System, nests: list[str]) -> list[str]:
    """A warning, if there is such a nest."""
    top = [nest for nest in nests if s.tree.parent.get(nest) not in nests]
    return [
        f"The prices of {listing(s.tree.goods_in(nest), 12)} never move against each other, so the "
        "data say nothing of how these goods replace each other. Do they share one deflator?"
        for nest in top
    ]
