"""The table of demand forms, and the assembly of a whole model from its units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cesdemand.model.equations.accounts import add_adding_up, add_per_head
from cesdemand.model.equations.durables import add_services, declare_stocks
from cesdemand.model.equations.dynamics import add_error_correction, add_static
from cesdemand.model.equations.restrictions import restrict_efficiencies, restrict_shares
from cesdemand.model.equations.results import add_results
from cesdemand.model.equations.system import Horizon, System
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.forms.adam import add_adam
from cesdemand.model.forms.aids import add_aids, add_share_errors, check_aids, restrict_aids
from cesdemand.model.forms.branch import add_branch, below_minimum, held_in_branch
from cesdemand.model.forms.ces import add_ces
from cesdemand.model.limits import MAX_GOOD_YEARS, MAX_YEARS
from cesdemand.model.specification.freedom import Bounds, Freedom
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter, list_parameters
from cesdemand.model.specification.spec import Spec

Unit = Callable[[System], None]


@dataclass(frozen=True)
class Form:
    """A kind of demand system."""

    add: Unit  # adds the desired shares and the price index
    dynamics: Mapping[str, Unit]
    keys: tuple[str, ...]  # its parameters
    restrict: Callable[[System, Freedom], None]  # adds its constraints for estimation
    held: Callable[[System], list[str]] = lambda s: []  # parameters fixed unless freed
    bounds: Mapping[str, Bounds] = field(default_factory=dict)  # in place of the default ones
    check: Callable[[Spec, Mapping[str, Any]], None] = lambda *_: None  # of values to simulate with
    settings: tuple[str, ...] = ()  # its top-level keys
    methods: tuple[str, ...] = ("joint",)  # of estimation
    fixed_point: tuple[str, ...] = ()  # the variable and the equation that `iterated` takes as data
    has_utility: bool = False  # with the exact price index
    has_trends: bool = True  # that a scenario can switch off


_IN_LOGS = {"none": add_static, "ecm": add_error_correction}
_TASTES = ("shifters", "dummies", "logistic")

FORMS = {
    "ces": Form(
        add_ces,
        _IN_LOGS,
        ("sigma", "share", "psi", "omega", *_TASTES),
        restrict_efficiencies,
        methods=("joint", "iterated", "substitution"),
        fixed_point=("log_utility", "utility"),
        has_utility=True,
    ),
    "adam": Form(
        add_adam,
        _IN_LOGS,
        ("sigma", "share", "epsilon", *_TASTES),
        restrict_shares,
        settings=("residual", "rescale"),
        methods=("joint", "sequential"),
    ),
    "s-branch": Form(
        add_branch,
        _IN_LOGS,
        ("sigma", "share", "minimum", "psi", "omega", *_TASTES),
        restrict_efficiencies,
        held=held_in_branch,
        bounds={"share": (1e-6, math.inf)},  # a good can be all minimum
        has_utility=True,
    ),
    "aids": Form(
        add_aids,
        {"none": add_share_errors},
        ("alpha", "income", "cross"),
        restrict_aids,
        check=check_aids,
        settings=("alpha0",),
        methods=("joint", "iterated"),
        fixed_point=("log_deflator", "price_index"),
        has_utility=True,
        has_trends=False,
    ),
}


def has_welfare(spec: Spec) -> bool:
    """Whether demand comes from a utility function."""
    return FORMS[spec.form].has_utility and spec.price_index == "exact"


def is_calibrated(spec: Spec, history: History) -> bool:
    """Whether the shares are re-solved to reproduce the last year of history."""
    exact = has_welfare(spec) and "share" in FORMS[spec.form].keys
    return exact and spec.dynamics == "none" and not below_minimum(spec, history)


def parameters_of(spec: Spec, history: History) -> list[Parameter]:
    """Every parameter that the model's equations use."""
    return list_parameters(spec, history, FORMS[spec.form].keys)


def check_form(spec: Spec, history: History) -> None:
    """Refuse what the form would otherwise ignore in silence, or could not compute."""
    form = FORMS[spec.form]
    if spec.dynamics not in form.dynamics:
        raise InputError(f'dynamics: the {spec.form} form is static. Set dynamics = "none".')
    method = spec.estimate.method
    if method not in form.methods:
        raise InputError(f"estimate.method: the {spec.form} form takes {listing(form.methods)}.")
    if method in ("iterated", "substitution") and spec.price_index != "exact":
        raise InputError(f'estimate.method: {method} is for price_index = "exact".')
    foreign = {key for other in FORMS.values() for key in (*other.keys, *other.settings)}
    foreign -= {*form.keys, *form.settings}
    tables = {"": spec, **{f"goods.{name}.": good for name, good in spec.goods.items()}}
    for place, table in tables.items():
        for key in sorted(foreign & table.model_fields_set):
            if getattr(table, key) != type(table).model_fields[key].default:
                owners = [name for name, f in FORMS.items() if key in (*f.keys, *f.settings)]
                raise InputError(
                    f"{place}{key}: the {spec.form} form has no such key; it belongs to "
                    f"{listing(owners)}. Remove it, or change `form`."
                )
    per_head = history.series["budget"] / history.series["population"]
    for name, good in spec.goods.items():
        if good.logistic and (per_head <= 1).any():
            raise InputError(
                f"goods.{name}.logistic: it takes the log of spending per head, which is 1 or "
                f"less in {spans(per_head.index[per_head <= 1])}. Use smaller units of money."
            )


def check_size(goods: int, years: int) -> None:
    """Refuse a model beyond the stated limits."""
    if years > MAX_YEARS:
        raise InputError(f"{years} years are more than the limit of {MAX_YEARS}.")
    if goods * years > MAX_GOOD_YEARS:
        raise InputError(
            f"{goods} goods times {years} years is more than the limit of {MAX_GOOD_YEARS:,}."
        )


def build_system(spec: Spec, history: History, horizon: Horizon | None = None) -> System:
    """All years as one square Pyomo model: add factors free in history, and weights after it."""
    form = FORMS[spec.form]
    s = System(spec, history, parameters_of(spec, history), horizon or Horizon(history.years[-1]))
    declare_stocks(s)
    add_per_head(s)
    with s.part("form"):
        form.add(s)
    with s.part("dynamics"):
        form.dynamics[spec.dynamics](s)
    with s.part("accounts"):
        add_adding_up(s)
    add_services(s)
    add_results(s)
    return s
