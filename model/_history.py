"""History as the demand system sees it: residents' spending on goods and on services of stocks."""

from dataclasses import dataclass

import pandas as pd

from cesdemand.model._spec import Spec


@dataclass(frozen=True)
class History:
    """Tables with one row a year."""

    base_year: int
    series: pd.DataFrame  # every exogenous series, in the data's units
    positive: frozenset[str]  # the series that enter in logs
    prices: pd.DataFrame  # by good
    values: pd.DataFrame  # by good

    @property
    def years(self) -> range:
        return range(int(self.series.index[0]), int(self.series.index[-1]) + 1)

    @property
    def shares(self) -> pd.DataFrame:
        return self.values.div(self.series["budget"], axis=0)

    @property
    def largest(self) -> str:
        """The good with the largest mean share."""
        return str(self.shares.mean().idxmax())


def other_series(spec: Spec) -> dict[str, bool]:
    """The columns needed beside spending, prices and population, and whether each is logged."""
    goods = spec.all_goods.values()
    dummies = {name: False for good in goods for name in good.dummies}
    logged = [name for good in goods for name in good.shifters]
    if spec.dynamics == "ecm":
        logged += [name for good in goods for name in good.short_run if name not in dummies]
    own = {"budget", "population", *(f"{name}_price" for name in spec.tree.goods)}
    needed = dummies | dict.fromkeys(logged, True)
    return {name: positive for name, positive in needed.items() if name not in own}


def prepare_history(spec: Spec, observed: pd.DataFrame, base_year: int) -> History:
    """From each good's `_value` and `_price`, `population` and the other series."""
    goods = spec.tree.goods
    values = pd.DataFrame({name: observed[f"{name}_value"] for name in goods})
    prices = pd.DataFrame({name: observed[f"{name}_price"] for name in goods})
    series = {"budget": values.sum(axis=1), "population": observed["population"]}
    series |= {f"{name}_price": observed[f"{name}_price"] for name in goods}
    others = other_series(spec)
    positive = frozenset(series) | {name for name in others if others[name]}
    series |= {name: observed[name] for name in others}
    return History(base_year, pd.DataFrame(series), positive, prices, values)
