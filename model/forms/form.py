"""What the rest of the package needs to know about a demand form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cesdemand.model.equations.adjustment import Compensated, add_partial_adjustment
from cesdemand.model.equations.cycle import add_cycle
from cesdemand.model.equations.dynamics import add_error_correction, add_static
from cesdemand.model.equations.restrictions import REGULARITY_BINDS
from cesdemand.model.equations.system import Expr, System, Unit
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import PARTIAL
from cesdemand.model.specification.restrictions import Bounds, Restrictions
from cesdemand.model.specification.spec import Spec

TASTES = ("shifters", "dummies", "logistic")


def dynamics_with(compensated: Compensated, ecm: bool = True) -> dict[str, Unit]:
    """The kinds of dynamics, for a form with these compensated shares."""
    gradual = partial(add_partial_adjustment, compensated=compensated)
    kinds: dict[str, Unit] = {"none": add_static, "cycle": add_cycle, PARTIAL: gradual}
    return kinds | ({"ecm": add_error_correction} if ecm else {})


@dataclass(frozen=True)
class Form:
    """A kind of demand system."""

    add: Unit  # adds the desired shares and the price index
    dynamics: Mapping[str, Unit]
    keys: tuple[str, ...]  # its parameters
    restrict: Callable[[System, Restrictions], None]  # adds its constraints for estimation
    held: Callable[[System], list[str]] = lambda s: []  # parameters fixed unless freed
    bounds: Mapping[str, Bounds] = field(default_factory=dict)  # in place of the default ones
    check: Callable[[Spec, Mapping[str, Any]], None] = lambda *_: None  # of values to simulate with
    settings: tuple[str, ...] = ()  # its top-level keys
    methods: tuple[str, ...] = ("joint",)  # of estimation
    fixed_point: tuple[str, ...] = ()  # the variable and the equation that a stage takes as data
    has_utility: bool = False  # with the exact price index
    has_trends: bool = True  # that a scenario can switch off
    binding: str = REGULARITY_BINDS  # the note on a yearly restriction that binds in `{years}`
    level: str = "share"  # the parameter that sets a good's level
    # Where cost may not be concave: w_i times i's compensated elasticity in j's price, by year.
    substitution: Callable[[System, str, str, int], Expr] | None = None
    cross_at: Callable[[float], float] = lambda sigma: (
        sigma - 1
    )  # `cross` over w_i w_j at Allen's σ
    diagonal: bool = True  # whether `cross` has one
    in_logs: bool = True  # whether its add factors are in log shares, or else in shares
    adds_up: bool = True  # whether desired shares sum to 1, whatever the parameters
    bar_to_calibration: Callable[[Spec, History], str | None] = lambda *_: None  # as a sentence

    @property
    def has_nests(self) -> bool:
        return "sigma" in self.keys
