"""The columns of the result tables, as expressions in the data's units."""

from pyomo.core import exp

from cesdemand.model.equations.accounts import spending_share
from cesdemand.model.equations.system import Column, Expr, System
from cesdemand.model.specification.spec import Spec


def add_results(s: System) -> None:
    """Fill `s.results`, in the order of the result files."""
    m = s.m
    s.results |= {
        "budget": s.budget.level,
        "population": s.series["population"].level,
        "utility": lambda t: exp(m.log_utility[t]),
        "price_index": lambda t: exp(m.log_index[t]),
        "adding_up": lambda t: exp(m.log_adding_up[t]),
    }
    tables = {i: _of_good(s, i) | s.columns[i] for i in s.goods}
    for owner, columns in (tables | {n: s.columns[n] for n in s.tree.nests}).items():
        s.results |= {f"{owner}_{key}": column for key, column in columns.items()}
    s.results |= {name: handle.level for name, handle in s.series.items() if name not in s.results}


def desired_share(s: System, i: str, t: int) -> Expr:
    """w, whether the form states it in logs or not."""
    return exp(s.m.log_desired[i, t]) if s.weights[i].logged else s.m.desired[i, t]


def long_run_share(s: System, i: str, t: int) -> Expr:
    """The same in the model that is simulated, which estimation may state in another way."""
    return s.as_saved(i, t) if s.as_saved else desired_share(s, i, t)


def purchases_column(spec: Spec, i: str) -> str:
    """The result that holds what is bought of a good, in volume."""
    good = spec.all_goods[i]
    return f"{i}_{'purchases' if good.durable or good.yield_ else 'volume'}"


def _of_good(s: System, i: str) -> dict[str, Column]:
    good, budget = s.goods[i], s.budget

    def residents(t: int) -> Expr:
        return budget.unit * exp(s.log_spending[t]) * spending_share(s, i, t)

    def value(t: int) -> Expr:
        outside = good.visitors and s.spec.visitors == "outside"
        visitors = good.visitors * s.series["receipts"].level(t) if outside else 0
        return residents(t) + visitors

    return {
        "price": s.paid[i].level,
        "volume": lambda t: value(t) / s.prices[i].level(t),
        "value": value,
        "share": lambda t: residents(t) / budget.level(t),
        "desired_share": lambda t: desired_share(s, i, t),
        "add": s.series[f"{i}_add"].level,
    }
