"""A whole model from its form and the shared units, and what a specification must meet."""

from typing import Any

from cesdemand.model.equations.accounts import add_adding_up, add_per_head, add_weights
from cesdemand.model.equations.durables import add_services, declare_stocks
from cesdemand.model.equations.results import add_results
from cesdemand.model.equations.system import Horizon, System, Unit
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.forms import FORMS, has_welfare
from cesdemand.model.limits import MAX_GOOD_YEARS, MAX_YEARS
from cesdemand.model.policy.own import add_own_equations
from cesdemand.model.policy.taxes import add_revenue, add_taxes, add_total_budget
from cesdemand.model.policy.totals import offer_totals
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter, list_parameters
from cesdemand.model.specification.spec import Spec


def _add_form(s: System) -> None:
    form = FORMS[s.spec.form]
    add_weights(s, form.in_logs)
    form.add(s)


# In the order of building. Each unit's components are a part of the system, under its name.
UNITS: dict[str, Unit] = {
    "taxes": add_taxes,
    "budget": add_total_budget,
    "stocks": declare_stocks,
    "per_head": add_per_head,
    "form": _add_form,
    "dynamics": lambda s: FORMS[s.spec.form].dynamics[s.spec.dynamics](s),
    "accounts": add_adding_up,
    "services": add_services,
    "results": add_results,
    "revenue": add_revenue,
    "named": offer_totals,
    "own": add_own_equations,
}


def is_calibrated(spec: Spec) -> bool:
    """Whether the shares are to be re-solved to reproduce the last ordinary year."""
    return has_welfare(spec) and "share" in FORMS[spec.form].keys and spec.dynamics != "ecm"


def parameters_of(spec: Spec, history: History) -> list[Parameter]:
    """Every parameter that the model's equations use."""
    form = FORMS[spec.form]
    every = list_parameters(spec, history, form.keys)
    return [p for p in every if form.diagonal or (p.key, p.detail) != ("cross", p.owner)]


def check_form(spec: Spec, history: History) -> None:
    """Refuse what the form would otherwise ignore in silence, or could not compute."""
    form = FORMS[spec.form]
    if spec.dynamics not in form.dynamics:
        raise InputError(
            f"dynamics: the {spec.form} form has no error correction. Choose from: "
            f"{listing(form.dynamics)}."
        )
    method = spec.estimate.method
    if method not in form.methods:
        raise InputError(f"estimate.method: the {spec.form} form takes {listing(form.methods)}.")
    if method in ("iterated", "substitution", "first-step") and spec.price_index != "exact":
        raise InputError(f'estimate.method: {method} is for price_index = "exact".')
    if not spec.estimate.rescale and "rescale" not in form.settings:
        raise InputError(
            f"estimate.rescale: the {spec.form} form has no rescaling. Remove the key."
        )
    new = "drift, robust or priors"
    if spec.has_spreads and "weights" in spec.estimate.model_fields_set:
        raise InputError(
            f"estimate.weights: with {new}, each good's own spread is its weight. Remove the key."
        )
    if method == "sequential" and (spec.has_spreads or spec.has_cycle):
        raise InputError(f'estimate.method: sequential takes no cycle, {new}. Use "joint".')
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
    for name in (
        name for name, good in spec.goods.items() if name in good.cross and not form.diagonal
    ):
        raise InputError(
            f"goods.{name}.cross.{name}: the diagonal follows from the rest. Remove it."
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
    s = System(spec, history, parameters_of(spec, history), horizon or Horizon(history.years[-1]))
    for name, unit in UNITS.items():
        with s.part(name):
            unit(s)
    return s


def alike_each_year(s: System) -> list[Any]:
    """The components whose rules are the same from one of the system's landmarks to the next."""
    units = [s.parts[name] for name in UNITS if name != "own"]
    return [*units, *(view.m for view in (*s.groups.values(), *s.valuations.values()))]
