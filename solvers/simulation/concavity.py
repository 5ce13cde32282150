"""The years in which a flexible form's cost is not concave in prices."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.system import System
from cesdemand.model.errors import Note, listing, spans
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.program import Formulas, Program


def not_concave(s: System, program: Program, points: Mapping[str, Floats]) -> list[Note]:
    """A note for each solution, by name, whose years no earlier one has covered."""
    if (form := form_of(s.spec)).is_concave:
        return []
    goods, notes, told = np.array(list(s.goods)), [], set[int]()
    upper = np.triu_indices(len(goods), 1)
    pairs = list(zip(goods[upper[0]].tolist(), goods[upper[1]].tolist(), strict=True))
    terms = Formulas.by_year(
        program, [partial(form.substitution, consumer_of(s), *ij) for ij in pairs], s.years
    )
    for name, z in points.items():
        slutsky = np.zeros((len(s.years), len(goods), len(goods)))
        slutsky[:, upper[0], upper[1]] = np.nan_to_num(terms(z)).reshape(-1, len(s.years)).T
        slutsky += slutsky.transpose(0, 2, 1)
        own = slutsky[:, range(len(goods)), range(len(goods))] = -slutsky.sum(axis=2)
        wrong = np.linalg.eigvalsh(slutsky).max(axis=1) > 1e-6
        if years := set(np.array(s.years)[wrong].tolist()) - told:
            told |= years
            who = listing(goods[(own[wrong] > 1e-9).any(axis=0)]) or "some mix of goods"
            where = " of the scenario" if name == "scenario" else ""
            text = (
                f"Cost is not concave in prices in {spans(years)}{where}: at the same utility, "
                f"consumers buy more of {who} when it gets dearer. No utility function gives that, "
                "so distrust the effects of prices and the welfare figures."
            )
            notes.append(Note.on("demand", text))
    return notes
