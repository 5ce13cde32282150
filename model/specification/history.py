"""The data as the demand system sees them: residents' spending by year, and by household group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.formulas import UserEquations
from cesdemand.model.specification.industries import InputOutput
from cesdemand.model.specification.spec import Spec
from cesdemand.model.specification.stated import tax_bases
from cesdemand.model.specification.stocks import stock_history
from cesdemand.model.specification.taxes import TaxBase, check_rates

MAX_GROUPS = 1000


@dataclass(frozen=True)
class History:
    """Tables with one row a year."""

    base_year: int
    series: pd.DataFrame  # every exogenous series, in the data's units
    positive: frozenset[str]  # the series that enter in logs
    prices: pd.DataFrame  # by good: for a durable the user cost, and with a yield per service
    values: pd.DataFrame  # by good, at those prices and without visitors' part
    stocks: Mapping[str, pd.DataFrame]  # by durable
    purchases: pd.DataFrame  # by good, in volume and with visitors' part
    bases: Mapping[str, TaxBase]  # by good
    industries: InputOutput | None = None
    excluded: frozenset[int] = frozenset()  # years that say nothing of ordinary behaviour
    user_equations: UserEquations | None = None

    @property
    def years(self) -> range:
        return range(int(self.series.index[0]), int(self.series.index[-1]) + 1)

    @property
    def exogenous(self) -> list[str]:
        """The series that no user equation determines."""
        return [
            name
            for name in self.series
            if not (self.user_equations and name in self.user_equations.determined)
        ]

    @cached_property
    def sample(self) -> list[int]:
        """The years that are not excluded. A projection keeps the tastes of the last of them."""
        return [year for year in self.years if year not in self.excluded]

    def with_lead_in(self) -> "History":
        """With a copy of the first year before it, as an excluded year. A chain index needs one."""
        years = range(self.years.start - 1, self.years.stop)
        return replace(
            self._each(lambda x: x.reindex(years, method="bfill")),
            excluded=self.excluded | {years[0]},
        )

    def since(self, year: int) -> "History":
        """Without the years before."""
        return self._each(lambda table: table.loc[year:])

    def _each(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "History":
        keys = "series", "prices", "values", "purchases"
        tables = {key: change(getattr(self, key)) for key in keys}
        return replace(self, **tables, stocks={i: change(past) for i, past in self.stocks.items()})

    @cached_property
    def shares(self) -> pd.DataFrame:
        return self.values.div(self.series["budget"], axis=0)

    @cached_property
    def per_head_at_base(self) -> float:
        """The budget per head in the base year."""
        at_base = self.series.loc[self.base_year]
        return float(at_base["budget"] / at_base["population"])

    @cached_property
    def mean_shares(self) -> pd.Series:
        """Over the sample."""
        return self.shares.loc[self.sample].mean()

    @cached_property
    def largest(self) -> str:
        """The good with the largest mean share."""
        return str(self.mean_shares.idxmax())


def require_receipts(receipts: pd.Series, where: str) -> None:
    """National accounts often enter visitors' spending with a minus."""
    if len(bad := receipts[receipts < 0]):
        raise InputError(f"receipts {where} must not be negative, but are in {spans(bad.index)}.")


def prepare_history(
    spec: Spec,
    observed: pd.DataFrame,
    logged: Mapping[str, bool],
    base_year: int,
    excluded: frozenset[int],
    industries: InputOutput | None,
) -> History:
    """From each good's `_value`, `_price` and any `_stock`, and the other inputs.

    `logged` has every input, and whether it enters in logs.
    """
    values, prices, stocks = {}, {}, {}
    purchases = {i: observed[f"{i}_value"] / observed[f"{i}_price"] for i in spec.all_goods}
    last = max(set(observed.index) - excluded)
    if spec.has_visitors:
        require_receipts(observed["receipts"], "in history")
    for name, good in spec.all_goods.items():
        value, price = observed[f"{name}_value"], observed[f"{name}_price"]
        if good.visitors and spec.visitors == "outside":
            value = value - good.visitors * observed["receipts"]
            if len(bad := value[value <= 0]):
                raise InputError(
                    f"goods.{name}.visitors: their part of receipts leaves nothing of {name}_value "
                    f"in {spans(bad.index)}. Are the two in the same units?"
                )
        if good.yield_:
            price = price / observed[good.yield_]
        if good.durable:
            stock = observed.get(f"{name}_stock")
            past = stocks[name] = stock_history(
                name, good.durable, observed, value / price, stock, last
            )
            value, price = past["user_cost"] * past["service"], past["user_cost"]
        values[name], prices[name] = value, price
    observed = observed.assign(budget=pd.DataFrame(values).sum(axis=1))
    series, positive = observed[list(logged)], frozenset(name for name in logged if logged[name])
    check_rates(spec, observed, "in the model")
    tables = pd.DataFrame(prices), pd.DataFrame(values)
    bought, bases = pd.DataFrame(purchases), tax_bases(spec, observed, industries)
    return History(
        base_year, series, positive, *tables, stocks, bought, bases, industries, excluded
    )


@dataclass(frozen=True)
class Groups:
    """Tables with a row for each group."""

    goods: pd.DataFrame  # its part of each good
    spending: pd.Series  # its part of the budget
    persons: pd.Series  # its part of the population
    transfer: pd.Series  # its part of a change in the transfer
    households: pd.Series  # their number
    has_budgets: bool = True  # whether the survey tells how much each group spends in all
    propensity: pd.Series | None = None  # its spending on the model's goods over its income

    @property
    def names(self) -> list[str]:
        return list(self.goods.index)
