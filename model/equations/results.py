"""The columns of the result tables, as expressions in the data's units."""

from collections.abc import Callable

from pyomo.core import exp

from cesdemand.model.equations.accounts import spending_share
from cesdemand.model.equations.system import Expr, System

Column = Callable[[int], Expr]


def add_results(s: System) -> None:
    """Fill `s.results`, in the order of the result files."""
    m = s.m
    s.results |= {
        "budget": s.series["budget"].level,
        "population": s.series["population"].level,
        "utility": lambda t: exp(m.log_utility[t]),
        "price_index": lambda t: exp(m.log_index[t]),
        "adding_up": lambda t: exp(m.log_adding_up[t]),
    }
    for i in s.goods:
        s.results |= {f"{i}_{key}": column for key, column in _of_good(s, i).items()}
    for n in s.tree.nests if hasattr(m, "log_nest_price") else ():
        s.results[f"{n}_price"] = _of_nest(s, n)
    s.results |= {name: handle.level for name, handle in s.series.items() if name not in s.results}


def desired_share(s: System, i: str, t: int) -> Expr:
    """w, whether the form states it in logs or not."""
    return exp(s.m.log_desired[i, t]) if s.weights[i].logged else s.m.desired[i, t]


def _of_good(s: System, i: str) -> dict[str, Column]:
    m, good, budget, price = s.m, s.goods[i], s.series["budget"], s.series[f"{i}_price"]
    stock = s.stocks.get(i, {})

    def residents(t: int) -> Expr:
        """A durable is paid for at its user cost, whatever its shadow price."""
        if stock:
            return stock["user_cost"].level(t) * stock["service"].level(t)
        return budget.unit * exp(s.log_spending[t]) * spending_share(s, i, t)

    def value(t: int) -> Expr:
        visitors = good.visitors * s.series["receipts"].level(t) if good.visitors else 0
        return residents(t) + visitors

    columns: dict[str, Column] = {
        "price": price.level,
        "volume": stock["service"].level if stock else lambda t: value(t) / s.prices[i].level(t),
        "value": value,
        "share": lambda t: residents(t) / budget.level(t),
        "desired_share": lambda t: desired_share(s, i, t),
        "add": s.series[f"{i}_add"].level,
    }
    if hasattr(m, "log_efficiency"):
        columns["efficiency"] = lambda t: exp(m.log_efficiency[i, t])
    if good.yield_:
        columns["purchases"] = lambda t: value(t) / price.level(t)
    if stock:
        columns |= {key: stock[key].level for key in ("purchases", "stock", "user_cost")}
        if stock["user_cost"] is not s.prices[i]:
            columns["shadow_price"] = s.prices[i].level
    return columns


def _of_nest(s: System, n: str) -> Column:
    return lambda t: exp(s.m.log_nest_price[n, t])
