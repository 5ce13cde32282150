"""The section that shows the goods in their nests."""

import math

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.display import system_name
from cesdemand.model.forms import form_of
from cesdemand.report.page import Branch, Section


def tree_section(model: LoadedModel, estimates: pd.DataFrame | None = None) -> Section:
    """The goods in their nests, with the errors in a fit's table of parameters."""
    spec, year = model.spec, model.history.sample[-1]
    shares = model.history.shares.loc[year]
    ending = f"On the right is each one's share of the budget in {year}."
    if not form_of(spec).has_nests:
        goods = [Branch(spec.label(good), shares[good]) for good in spec.tree.goods]
        guide = (
            f"The {system_name(spec.form)} form has no nests: each pair of goods has its own "
            f"response. {ending}"
        )
        return Section("The goods", guide, [Branch("All goods", 1, "", goods)])

    def branch(node: str) -> Branch:
        if node not in spec.nests:
            return Branch(spec.label(node), shares[node])
        below, sigma = (
            list(map(branch, spec.tree.children[node])),
            f"σ = {spec.nests[node].sigma:.2f}",
        )
        if estimates is not None:
            error, status = estimates.loc[f"{node}.sigma", ["std_error", "status"]]
            sigma += f" ({error:.2f})" if math.isfinite(error) else f", {status}"
        return Branch(spec.label(node), sum(child.share for child in below), sigma, below)

    guide = (
        "The members of a nest replace each other with the elasticity σ"
        f"{'' if estimates is None else ' (standard error in brackets)'}: at 0 they are bought in "
        "fixed proportions, and above 1 one that gets dearer loses budget share to the others. "
        f"{ending}"
    )
    return Section("The nest tree", guide, [branch(spec.tree.root)])
