"""What households' purchases mean for industries, imports, employment and emissions."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from pyomo.core import quicksum

from cesdemand.model.blocks.spending import Spending
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.core.setting import Expr
from cesdemand.model.core.system import EquationBlock, ResultSeries, System
from cesdemand.model.specification.industries import EXTRAS, InputOutput
from cesdemand.model.specification.spec import Spec, purchases_column
from cesdemand.model.specification.taxes import INDUSTRY_INTENSITY

_RESULTS = {  # by the table's row: the title and the unit
    "value_added": ("the value added for households", "money at the table's prices"),
    "imports": ("the amount imported for households", "money at the table's prices"),
    "employment": ("the employment for households", "persons"),
}


class Industries(EquationBlock):
    """Its results are linear in purchases, so it needs no variable for any industry."""

    needs = (Spending, Taxes)

    def results(self) -> Iterator[ResultSeries]:
        if (table := self.history.industries) is None:
            return

        def through(per_unit: Callable[[System, str, int], Expr], s: System, t: int) -> Expr:
            bought = {i: s.results[purchases_column(s.spec, i)](t) for i in s.goods}
            return quicksum(per_unit(s, i, t) * amount for i, amount in bought.items())

        def content(row: str, s: System, i: str, t: int) -> float:
            return contents[row][i]

        def embodied(s: System, i: str, t: int) -> Expr:
            return s[Taxes].rates(s, i, t).embodied

        def total(s: System, t: int) -> Expr:
            return s.results["emissions"](t) + s.results["industry_emissions"](t)

        # The table of the policy gives their changes, and has the bands.
        result = partial(ResultSeries, positive=True, banded=False, listed=False)
        contents: dict[str, dict[str, float]] = table.content.to_dict()
        for row, (title, unit) in _RESULTS.items():
            if row in contents:
                yield result(row, title, unit, partial(through, partial(content, row)))
        if table.has_emissions:
            title = "the amount of industries' emissions"
            yield result("industry_emissions", title, "emissions", partial(through, embodied))
            title = "the sum of households' and industries' emissions"
            yield result("total_emissions", title, "emissions", total)


def by_industry(spec: Spec, table: InputOutput, results: pd.DataFrame) -> pd.DataFrame:
    """From a solved table: by year and industry, `output` and what goes with it."""
    bought = results[[purchases_column(spec, i) for i in table.output.columns]].to_numpy()
    output = bought @ table.output.to_numpy().T
    found = {"output": output}
    for row, rates in table.per_output.filter(["value_added", *EXTRAS]).items():
        index = results[[INDUSTRY_INTENSITY]].to_numpy() if row == "emissions" else 1.0
        found[row] = output * rates.to_numpy() * index
    rows = pd.MultiIndex.from_product(
        [results.index, table.output.index], names=["year", "industry"]
    )
    return pd.DataFrame({name: cells.ravel() for name, cells in found.items()}, rows)
