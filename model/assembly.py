"""A whole model from its blocks, and what a specification must meet."""

from collections.abc import Callable

from cesdemand.model.blocks import BLOCKS
from cesdemand.model.blocks.user import UserBlock
from cesdemand.model.core.revisit import add_past_factors
from cesdemand.model.core.setting import Horizon
from cesdemand.model.core.system import Declarations, EquationBlock, InputSeries, System
from cesdemand.model.dynamics import DYNAMICS, dynamics_of
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.forms import FORMS, form_of, has_welfare
from cesdemand.model.forms.flexible import Flexible
from cesdemand.model.limits import MAX_GOOD_YEARS, MAX_YEARS
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec


def blocks_of(spec: Spec, has: Callable[[str], bool]) -> list[type[EquationBlock]]:
    """For data that have some series. User equations come last, since they can read all."""

    def lacks_data(kind: type[EquationBlock]) -> bool:
        columns = (x.source if isinstance(x.source, str) else x.name for x in kind.inputs(spec))
        return not any(map(has, columns))

    out = {kind for kind in BLOCKS if kind.optional and lacks_data(kind)}
    while more := {kind for kind in BLOCKS if out.intersection(kind.needs)} - out:
        out |= more
    return [*(kind for kind in BLOCKS if kind not in out), UserBlock]


def inputs_of(spec: Spec, has: Callable[[str], bool]) -> dict[str, InputSeries]:
    """The series that a model reads from such data."""
    return {series.name: series for kind in blocks_of(spec, has) for series in kind.inputs(spec)}


def parameters_of(spec: Spec, history: History) -> list[Parameter]:
    """Every parameter that the model's equations use."""
    kinds = blocks_of(spec, history.series.__contains__)
    return [parameter for kind in kinds for parameter in kind.parameters(spec, history)]


def declare(spec: Spec, history: History) -> Declarations:
    return Declarations(spec, history, blocks_of(spec, history.series.__contains__))


def build_system(
    spec: Spec, history: History, horizon: Horizon, only: type[EquationBlock] | None = None
) -> System:
    """All years as one square Pyomo model: add factors free in history, and weights after it.

    With `only`, it has that block and those that it needs.
    """
    s = System(declare(spec, history), horizon)
    for kind in [only] if only else s.declared.blocks:
        s.add(kind)
    if s.revisited:
        add_past_factors(s)
    return s


def is_calibrated(spec: Spec) -> bool:
    """Whether the shares are to be solved again, so as to reproduce the end of the sample."""
    return has_welfare(spec) and "share" in form_of(spec).keys and not dynamics_of(spec).in_changes


def check_form(spec: Spec, history: History) -> None:
    """Refuse what the form would otherwise ignore in silence, or could not compute."""
    form = form_of(spec)
    if dynamics_of(spec).in_changes and not form.has_price_responses:
        others = listing(name for name, kind in DYNAMICS.items() if not kind.in_changes)
        raise InputError(
            f"dynamics: the {spec.form} form has no error correction. Choose from: {others}."
        )
    _check_estimate(spec)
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
        if name in good.cross and isinstance(form, Flexible):
            raise InputError(
                f"goods.{name}.cross.{name}: the diagonal follows from the rest. Remove it."
            )
        if good.logistic and (per_head <= 1).any():
            raise InputError(
                f"goods.{name}.logistic: it takes the log of spending per head, which is 1 or "
                f"less in {spans(per_head.index[per_head <= 1])}. Use smaller units of money."
            )


def _check_estimate(spec: Spec) -> None:
    form, method, keys = form_of(spec), spec.estimate.method, "drift, robust or priors"
    if method not in form.methods:
        raise InputError(f"estimate.method: the {spec.form} form takes {listing(form.methods)}.")
    if method in ("iterated", "substitution", "first-step") and spec.price_index != "exact":
        raise InputError(f'estimate.method: {method} is for price_index = "exact".')
    if not spec.estimate.rescale and "rescale" not in form.settings:
        raise InputError(
            f"estimate.rescale: the {spec.form} form has no rescaling. Remove the key."
        )
    if spec.is_reweighted and "weights" in spec.estimate.model_fields_set:
        raise InputError(
            f"estimate.weights: with {keys}, each good is weighted by the standard deviation of "
            "its own residuals. Remove the key."
        )
    if method == "sequential" and (spec.is_reweighted or dynamics_of(spec).has_cycle):
        raise InputError(f'estimate.method: sequential takes no cycle, {keys}. Use "joint".')


def check_size(goods: int, years: int) -> None:
    """Refuse a model beyond the stated limits."""
    if years > MAX_YEARS:
        raise InputError(f"{years} years are more than the limit of {MAX_YEARS}.")
    if goods * years > MAX_GOOD_YEARS:
        raise InputError(
            f"{goods} goods times {years} years is more than the limit of {MAX_GOOD_YEARS:,}."
        )
