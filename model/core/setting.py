"""What every equation can know: the model's keys, history and years, and a consumer's prices."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import Set, Var, exp

from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec

Block: TypeAlias = Any  # a Pyomo block or model
Expr: TypeAlias = Any  # a Pyomo expression or variable, or a number
ByYear: TypeAlias = Callable[[int], Expr]
ByGoodAndYear: TypeAlias = Callable[[str, int], Expr]
# For a constraint without one variable alone on its left. From its Pyomo block, index and residual:
# the variable that it determines, and the step in that variable which makes it hold.
Step: TypeAlias = Callable[[Block, Any, Expr], tuple[Expr, Expr]]


@dataclass(frozen=True)
class Horizon:
    """How far the model runs past history, and under which rules of projection or estimation."""

    until: int
    trends: bool = True
    balanced_growth: bool = False
    own_trends: bool = False  # for the residual goods too, as while they are estimated
    passes: int = 0  # of substitution, which then stands in for the fixed point
    first_step: bool = False  # the paper's first step stands in for it
    start: int | None = None  # a year of history, from which a scenario can differ from it
    whole: bool = False  # with the equations that do nothing at these parameters, for handing out


@dataclass(eq=False)
class Setting:
    """`first` and `last` are the ends of history, and `future` the years that a scenario solves.

    Those are the `projected` years after history, and any `revisited` years within it.
    """

    spec: Spec
    history: History
    horizon: Horizon

    def __post_init__(self) -> None:
        self.tree, self.goods = self.spec.tree, self.spec.all_goods
        self.first, self.last = self.history.years[0], self.history.years[-1]
        self.base, self.sample_end = self.history.base_year, self.history.sample[-1]
        self.projected = range(self.last + 1, self.horizon.until + 1)
        self.future = range(self.horizon.start or self.last + 1, self.horizon.until + 1)
        self.revisited = range(self.future.start, min(self.last, self.horizon.until) + 1)

    def trend_year(self, t: int) -> int:
        """The year whose tastes apply in t. Without trends, those at the end of the sample stay."""
        return t if self.horizon.trends or t <= self.last else self.sample_end


@dataclass(frozen=True)
class Handle:
    """Where a user's number lives in the model: it is `unit` times a variable, or times its exp."""

    var: Any
    key: tuple[str, ...] = ()
    logged: bool = False
    unit: float = 1.0

    def at(self, *year: int) -> Expr:
        index = (*self.key, *year)
        return self.var[index if len(index) > 1 else index[0]]

    def level(self, *year: int) -> Expr:
        """The number in the user's units, as an expression."""
        variable = self.at(*year)
        return self.unit * (exp(variable) if self.logged else variable)

    def to_model(self, values: Any) -> Any:
        return np.log(values / self.unit) if self.logged else values / self.unit

    def to_user(self, values: Any) -> Any:
        return self.unit * (np.exp(values) if self.logged else values)


@dataclass(eq=False)
class Consumer(Setting):
    """What a form builds on. Prices and spending are in logs, relative to the base year."""

    m: Block  # for its own variables and equations
    top: Block  # the whole model, with the sets, `time` and the parameters that all consumers share
    years: Any  # a Pyomo set
    log_price: Any  # by good and year
    log_spending: Any
    log_population: Any
    log_share: Any  # the parameter `share`, in logs, which a group has for itself
    alpha: Any  # the same in the aids form
    series: Mapping[str, Handle]  # that move its tastes
    weights: Mapping[str, Handle]  # b: the actual shares of all households, before adding up
    steps: dict[str, Step]  # by the name of the constraint
    size: float = 1.0  # its part of the population
    source: "Consumer | None" = None  # the consumer that it is a variant of
    demand: list[Any] = field(default_factory=list)  # the components that its form has added

    def variant(self, block: Block, past: Iterable[int] = (), **changes: Any) -> "Consumer":
        """A consumer on another Pyomo block, with a budget of its own and any other changes.

        Of history it has the years that a projection reads, and any others in `past`.
        """
        years = {self.base, self.sample_end, self.last, *past, *self.future}
        block.years = Set(initialize=sorted(years))
        block.log_spending = Var(block.years, initialize=0)
        own = {"m": block, "years": block.years, "log_spending": block.log_spending}
        return replace(self, **own, source=self, demand=[], steps={}, **changes)

    def spending_share(self, i: str, t: int) -> Expr:
        """k b: a good's actual share, for all households, of what the demand system shares out."""
        return exp(self.top.log_adding_up[t]) * self.weights[i].level(t)

    def desired_share(self, i: str, t: int) -> Expr:
        """w, whether the form states it in logs or not."""
        return exp(self.m.log_desired[i, t]) if self.weights[i].logged else self.m.desired[i, t]
