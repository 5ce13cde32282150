"""What a kind of dynamics must provide."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

import pandas as pd

from cesdemand.model.core.setting import ByGoodAndYear, Consumer, Setting
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter, list_parameters
from cesdemand.model.specification.spec import Spec


class Dynamics(ABC):
    """It adds an equation for each weight b, in which the add factor j is all else that moves b."""

    name: str  # in the model file
    adjective = "Static"  # for the model, at the start of a sentence
    phrase: str  # for the same, within one
    keys: tuple[str, ...] = ()  # its parameters for each good
    is_static = False  # whether the first year's responses are those of the long run
    lags_prices = False  # whether substitution takes time
    has_cycle = False  # whether shares have a passing response to booms and slumps
    # Whether the equation is one for the yearly change in b. An add factor is then one year's
    # shock, and a gap to the desired share closes by itself.
    in_changes = False
    free_at_bound: tuple[str, ...] = ()  # parameters that keep a standard error at their bound

    def parameters(self, spec: Spec, history: History) -> list[Parameter]:
        return list_parameters(spec, history, self.keys)

    @abstractmethod
    def add(self, c: Consumer, form: Form, log_stock_ratio: ByGoodAndYear) -> None:
        """`log_stock_ratio` is log(K/S) for a durable whose stock adjusts, and otherwise 0."""

    def baseline_only(self, c: Consumer) -> list[Any]:
        """The components that a shock leaves as they are in the baseline."""
        return self.usual_rates(c)

    def usual_rates(self, c: Consumer) -> list[Any]:
        """The variables for the growth that consumers are used to, and their equations."""
        return []

    def tastes(self, c: Consumer) -> Any:
        """The variable, by good and year, for how far tastes are from the model's."""
        return c.m.add

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        """Add its restrictions on the parameters that estimation frees."""
        return

    def fit_warnings(self, estimates: pd.DataFrame) -> list[str]:
        """From the `estimate` and `std_error` of each parameter."""
        return []

    def baseline_warnings(self, s: Setting, form: Form, baseline: pd.DataFrame) -> list[str]:
        """On how a solved baseline moves from the data to the model's own path."""
        return []

    def describe_speed(self, spec: Spec) -> list[str]:
        """A sentence on how fast consumers adjust, if that is the same for all goods."""
        return []
