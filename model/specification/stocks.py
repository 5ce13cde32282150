"""The arithmetic of a durable good, for Pyomo expressions and plain numbers alike."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.spec import Durable

DurableRates = Mapping[str, Any]  # one year's, by key
BASELINE = "baseline"  # for `expected_from`

_RANGES: dict[str, tuple[Callable[[Any], Any], str]] = {
    "depreciation": (lambda x: (x > 0) & (x < 1), "between 0 and 1, as 0.15 is for 15%"),
    "net_depreciation": (lambda x: (x > 0) & (x < 1), "between 0 and 1, as 0.2 is for 20%"),
    "interest": (lambda x: abs(x) < 1, "between -1 and 1, as 0.04 is for 4%"),
    "capital_gains": (np.isfinite, "finite"),
    "adaptation": (lambda x: (x >= 0) & (x <= 1), "from 0 to 1"),
    "tax": (np.isfinite, "finite"),
    "tax_factor": (lambda x: x > 0, "positive"),
}

SERVICES: dict[str, Callable[[Any, Any], Any]] = {  # by dating, from this and last year's stock
    "end": lambda stock, before: stock,
    "mid": lambda stock, before: (stock + before) / 2,
    "start": lambda stock, before: before,
}


def next_stock(before: Any, purchases: Any, rates: DurableRates) -> Any:
    return (1 - rates["depreciation"]) * before + purchases


def next_net_stock(dating: str, before: Any, purchases: Any, rise: Any, rates: DurableRates) -> Any:
    """In volume. Under mid-year dating it is the dating paper's appendix C."""
    if dating != "mid":
        return (1 - rates["net_depreciation"]) * before + purchases
    return (before + (1 + rise / 2) * purchases) / (1 + (1 + rise / 2) * rates["net_depreciation"])


def net_in_use(dating: str, net: Any, before: Any, purchases: Any, rise: Any) -> Any:
    """The net stock behind a year's service. Over that service, it scales the user cost."""
    return before / (1 + rise) + purchases / 2 if dating == "mid" else SERVICES[dating](net, before)


def user_cost(price: Any, expected: Any, rates: DurableRates) -> Any:
    """From the price and the expectation of the year in which the stock in use was settled."""
    wear = rates["net_depreciation" if "net_depreciation" in rates else "depreciation"]
    gains = rates["capital_gains"] * expected
    return price * (wear + rates["interest"] - gains + rates["tax"]) * rates["tax_factor"]


def watched_price(good: str, durable: Durable) -> str:
    """The series whose rises buyers expect to go on."""
    return (
        f"{good}_price" if durable.expected_from in (None, BASELINE) else str(durable.expected_from)
    )


def expected_rise(
    durable: Durable, rise: Any, next_rise: Any, before: Any, rates: DurableRates
) -> Any:
    """E. In the last year, `next_rise` is that year's own: the terminal condition."""
    if durable.expectations == "foresight":
        return next_rise
    return rates["adaptation"] * rise + (1 - rates["adaptation"]) * before


def rate_series(good: str, durable: Durable) -> dict[str, str]:
    """The exogenous series of each rate: its column, or `<good>_<key>` if it is a number."""
    given = {key: rate for key in _RANGES if (rate := getattr(durable, key)) is not None}
    return {key: rate if isinstance(rate, str) else f"{good}_{key}" for key, rate in given.items()}


@np.errstate(all="ignore")
def costs(
    good: str,
    durable: Durable,
    series: pd.DataFrame,
    watched: pd.Series,
    before: Mapping[str, float],
) -> pd.DataFrame:
    """`expected` and `user_cost` by year, without the factor of a net stock.

    `before` has the `price`, the `watched` price and the `expected` rise of the year before.
    """
    rates = {key: series[name].to_numpy() for key, name in rate_series(good, durable).items()}
    for key, values in rates.items():
        allowed, rule = _RANGES[key]
        if (bad := ~allowed(values)).any():
            raise InputError(
                f"the {key} of {good} must be {rule}, but is {values[bad][0]:g} in "
                f"{spans(series.index[bad])}."
            )
    levels = np.append(before["watched"], watched.to_numpy())
    rises, expected = list(levels[1:] / levels[:-1] - 1), [before["expected"]]
    for k, (now, after) in enumerate(zip(rises, [*rises[1:], rises[-1]], strict=True)):
        year = {key: values[k] for key, values in rates.items()}
        expected.append(expected_rise(durable, now, after, expected[-1], year))
    settled = slice(None, -1) if durable.dating == "start" else slice(1, None)
    prices = np.array([before["price"], *series[f"{good}_price"]])
    cost = user_cost(prices[settled], np.array(expected)[settled], rates)
    return pd.DataFrame({"expected": expected[1:], "user_cost": cost}, series.index)


def require_positive_cost(good: str, cost: pd.Series, where: str) -> None:
    if len(bad := cost[~(cost > 0)]):
        raise InputError(
            f"the user cost of {good} {where} is not above zero in {spans(bad.index)}: expected "
            "capital gains exceed depreciation and interest. Lower `capital_gains` or "
            "`adaptation`, or let the price rise more slowly."
        )


def stock_history(
    good: str,
    durable: Durable,
    series: pd.DataFrame,
    purchases: pd.Series,
    stock: pd.Series | None,
    last: int,
) -> pd.DataFrame:
    """`purchases`, `stock`, `service`, `expected` and `user_cost` in history.

    The first year's come from the mean growth up to the year `last`.
    """
    price, watched = series[f"{good}_price"], series[watched_price(good, durable)]
    rise, expected = (_mean_growth(x.loc[:last]) for x in (price, watched))
    before = {"price": price.iloc[0] / (1 + rise), "watched": watched.iloc[0] / (1 + expected)}
    table = costs(good, durable, series, watched, before | {"expected": expected})
    require_positive_cost(good, table["user_cost"], "in history")
    depreciation = series[rate_series(good, durable)["depreciation"]].to_numpy()
    bought, growth = purchases.to_numpy(), _mean_growth(purchases.loc[:last])
    if stock is not None:
        stocks = [(stock.iloc[0] - bought[0]) / (1 - depreciation[0]), *stock]
    else:
        stocks = [bought[0] / rate if (rate := depreciation[0] + growth) > 0 else 0]
        for amount, rate in zip(bought, depreciation, strict=True):
            stocks.append(next_stock(stocks[-1], amount, {"depreciation": rate}))
    if stocks[0] <= 0:
        raise InputError(
            f"the stock of {good} before {series.index[0]} cannot be inferred: purchases exceed "
            f"the stock, or fall faster than it depreciates. Give {good}_stock in units of volume."
        )
    service = SERVICES[durable.dating](np.array(stocks[1:]), np.array(stocks[:-1]))
    table = table.assign(purchases=purchases, stock=stocks[1:], service=service)
    if durable.net_depreciation is None:
        return table
    wear = series[rate_series(good, durable)["net_depreciation"]].to_numpy()
    rises = (price / price.shift(fill_value=before["price"]) - 1).to_numpy()
    net = [stocks[0] * (depreciation[0] + max(growth, 0)) / (wear[0] + max(growth, 0))]
    for amount, up, rate in zip(bought, rises, wear, strict=True):
        net.append(next_net_stock(durable.dating, net[-1], amount, up, {"net_depreciation": rate}))
    if (given := series.get(f"{good}_net_stock")) is not None:
        net = [net[0] * given.iloc[0] / net[1], *given]
    in_use = net_in_use(durable.dating, np.array(net[1:]), np.array(net[:-1]), bought, rises)
    return table.assign(net_stock=net[1:], user_cost=table["user_cost"] * in_use / service)


def _mean_growth(values: pd.Series) -> float:
    """Compound, from the first year to the last."""
    return float((values.iloc[-1] / values.iloc[0]) ** (1 / max(len(values) - 1, 1)) - 1)
