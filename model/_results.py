"""The columns of the result tables, as expressions in the data's units."""

from collections.abc import Callable

from pyomo.core import exp

from cesdemand.model._accounts import demand, spending_share
from cesdemand.model._system import Expr, System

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
    m, budget, price = s.m, s.series["budget"], s.series[f"{i}_price"]
    columns: dict[str, Column] = {
        "price": price.level,
        "volume": lambda t: budget.unit / price.unit * demand(s, i, t),
        "value": lambda t: budget.level(t) * spending_share(s, i, t),
        "share": lambda t: spending_share(s, i, t),
        "desired_share": lambda t: desired_share(s, i, t),
        "add": s.series[f"{i}_add"].level,
    }
    if hasattr(m, "log_efficiency"):
        columns["efficiency"] = lambda t: exp(m.log_efficiency[i, t])
    return columns


def _of_nest(s: System, n: str) -> Column:
    return lambda t: exp(s.m.log_nest_price[n, t])
