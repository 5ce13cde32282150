"""Someone with prices, a budget and tastes: all households together, or one group of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo.core import Set, Var, exp

from cesdemand.model.core.setting import Block, Expr, Handle, Setting, Step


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
        past = sorted({self.base, self.sample_end, self.last, *past})
        block.years = Set(initialize=[*past, *self.future])
        block.log_spending = Var(block.years, initialize=0)
        own = {"m": block, "years": block.years, "log_spending": block.log_spending}
        return replace(self, **own, source=self, demand=[], steps={}, **changes)

    def spending_share(self, i: str, t: int) -> Expr:
        """k b: a good's actual share, for all households, of what the demand system shares out."""
        return exp(self.top.log_adding_up[t]) * self.weights[i].level(t)

    def desired_share(self, i: str, t: int) -> Expr:
        """w, whether the form states it in logs or not."""
        return exp(self.m.log_desired[i, t]) if self.weights[i].logged else self.m.desired[i, t]
