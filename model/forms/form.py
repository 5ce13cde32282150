"""What a demand form must provide."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pyomo.core import Constraint, exp, quicksum

from cesdemand.model.core.components import new_components
from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter, list_parameters
from cesdemand.model.specification.restrictions import Bounds
from cesdemand.model.specification.spec import Spec

_LEAST_REGULARITY = 0.1


class Form(ABC):
    """A kind of demand system: from a consumer's prices and budget to the desired shares."""

    keys: tuple[str, ...]  # its parameters
    settings: tuple[str, ...] = ()  # its top-level keys
    level = "share"  # the parameter that sets a good's level
    bounds: Mapping[str, Bounds] = {}  # for estimation, in place of the default ones
    methods: tuple[str, ...] = ("joint",)  # of estimation
    fixed_point: tuple[str, ...] = ()  # the variable and the equation that a stage takes as data
    has_utility = True  # with the exact price index
    has_efficiencies = True  # or trends in their place; a scenario can switch either off
    has_price_responses = True  # which error correction needs
    is_concave = True  # whether cost is so in prices, whatever the parameters
    in_logs = True  # whether its add factors are in log shares, or else in shares
    adds_up = True  # whether the desired shares sum to 1, whatever the parameters
    binding = (  # the warning if `add_yearly_restriction` binds
        "Regularity binds in {years}: the data would have cost rise with utility by less than the "
        f"least allowed, R = {_LEAST_REGULARITY}. Utility is then very sensitive to the budget, "
        "and a projection may turn irregular."
    )

    @property
    def has_nests(self) -> bool:
        return "sigma" in self.keys

    def parameters(self, spec: Spec, history: History) -> list[Parameter]:
        return list_parameters(spec, history, self.keys)

    def priced_nests(self, spec: Spec) -> Sequence[str]:
        """The nests that have a `log_nest_price`."""
        return spec.tree.nests if self.has_nests else ()

    def add_to(self, c: Consumer) -> None:
        """Give a consumer the form's equations."""

        @c.m.Expression(c.years)
        def log_per_head(m: Block, t: int) -> Expr:
            """log m: the budget per head, relative to the base year."""
            return c.log_spending[t] - c.log_population[t]

        with new_components(c.m) as c.demand:
            self.add(c)

    @abstractmethod
    def add(self, c: Consumer) -> None:
        """Add `log_utility`, `log_index` and `log_desired`, or `desired` if it is not in logs."""

    @abstractmethod
    def compensated(self, c: Consumer, shift: ByGoodAndYear) -> ByGoodAndYear:
        """The desired shares at the same utility and tastes, once each log price is shifted.

        They are in logs if the form is, and may be out by a factor that is the same for all goods.
        """

    def add_price_responses(self, c: Consumer) -> None:
        """Add what prices alone do in a year: Π, `price_response`, and π, `inflation`."""
        raise NotImplementedError

    def desired_sum(self, c: Consumer, t: int) -> Expr:
        """Σ w."""
        return 1

    def is_restated(self, c: Consumer) -> bool:
        """Whether estimation states the desired shares in another way than a simulation does."""
        return False

    def long_run_share(self, c: Consumer, i: str, t: int) -> Expr:
        """w in the model that is simulated."""
        return c.desired_share(i, t)

    def regularity(self, c: Consumer) -> Mapping[int, Expr]:
        """R by year, if cost can fall with utility."""
        return {}

    def substitution(self, c: Consumer, i: str, j: str, t: int) -> Expr:
        """Unless it `is_concave`: w_i times i's compensated elasticity in j's price."""
        raise NotImplementedError

    def cross_at(self, sigma: float) -> float:
        """`cross` over w_i w_j, for Allen's elasticity of substitution σ."""
        return sigma - 1

    def implied(self, c: Consumer) -> dict[str, Expr]:
        """The top-level keys that follow from the parameters."""
        return {}

    def check(self, spec: Spec, values: Mapping[str, Any]) -> None:
        """Refuse parameters that it cannot be simulated with."""
        return

    def bar_to_calibration(self, spec: Spec, history: History) -> str | None:
        """A sentence, if no `share`s can reproduce the last year of the sample."""
        return None

    def held(self, spec: Spec, history: History) -> list[str]:
        """The parameters that estimation keeps fixed unless the user frees them."""
        return []

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        """Add its restrictions on the parameters that estimation frees."""
        if any(f"{i}.share" in free for i in c.goods):
            add_share_sum(c)

    def add_yearly_restriction(self, c: Consumer) -> list[Any]:
        """Add and return any inequality that keeps each year of a fit solvable."""
        if not (regularity := self.regularity(c)):
            return []

        @c.m.Constraint(c.years)
        def regular(m: Block, t: int) -> Expr:
            """Cost rises with utility, by a margin."""
            return regularity[t] >= _LEAST_REGULARITY

        return [c.m.regular]


def add_share_sum(c: Consumer) -> None:
    """Only the ratios of the `share`s matter, so freeing them needs a scale: Σ share = 1."""
    c.m.share_sum = Constraint(expr=quicksum(exp(c.log_share[i]) for i in c.goods) == 1)
