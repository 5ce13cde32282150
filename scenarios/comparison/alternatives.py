"""The systems that are compared, each specified on one model's tree and data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.assembly import parameters_of
from cesdemand.model.dynamics import DYNAMICS, dynamics_of
from cesdemand.model.dynamics.static import Static
from cesdemand.model.estimation.freeing import options_of
from cesdemand.model.forms import FORMS, form_of
from cesdemand.model.specification.patterns import by_name, select, specificity
from cesdemand.model.specification.priors import own_priors
from cesdemand.model.specification.spec import TAX_KEYS
from cesdemand.solvers.estimation.estimators import estimator_of

EXACT = "exact"
SHORTCUTS = ("tornqvist", "paasche", "laspeyres")
_WEIGHTS = {(True, False): "sur", (False, True): "share"}  # by whether each form is in logs
_DATA_KEYS = (
    "label",
    "purpose",
    "columns",
    "durable",
    "yield",
    "visitors",
    *TAX_KEYS,
)
# They mean the same in each form that has them.
_TRANSFERABLE = ("sigma", "share", *(key for kind in DYNAMICS.values() for key in kind.keys))


@dataclass(frozen=True)
class Alternative:
    """A system to set beside the exact one."""

    name: str
    model: LoadedModel
    local: bool  # whether it is estimated from its own values alone, to stay in their basin


def as_exact(model: LoadedModel) -> LoadedModel:
    """The model as exact `ces`, estimated jointly."""
    spec = model.spec
    if spec.is_exact_ces and spec.estimate.method == "joint":
        return model
    if spec.form != "ces":
        return in_form(model, "ces")
    return model.with_estimate(method="joint").changed(price_index="exact")


def alternatives_to(exact: LoadedModel, own: LoadedModel) -> list[Alternative]:
    """From a fitted exact model. The user's own model stands for its form."""
    near = _in_its_basin(exact)
    alternatives = [
        Alternative(index, near.changed(price_index=index), True) for index in SHORTCUTS
    ]
    alternatives.append(Alternative("first-step", near.with_estimate(method="first-step"), True))
    alternatives.append(Alternative("iterated", near.with_estimate(method="iterated"), True))
    for passes in (1, 2, 3, 4):
        model = near.with_estimate(method="substitution", passes=passes)
        alternatives.append(Alternative(f"substitution-{passes}", model, True))
    for form in [
        x for x in dict.fromkeys(["adam", "s-branch", "aids", own.spec.form]) if x != "ces"
    ]:
        alternatives.append(
            Alternative(form, own if own.spec.form == form else in_form(exact, form), False)
        )
    return alternatives


def _in_its_basin(model: LoadedModel) -> LoadedModel:
    """With each free σ kept above 1 or below it, as it is."""
    restrictions, _ = options_of(model.spec, model.history)
    bounds = dict(model.spec.estimate.bounds)
    for nest, table in model.spec.nests.items():
        low, high = restrictions.free.get(f"{nest}.sigma", (1, 1))
        if table.sigma is not None and low < 1 < high and abs(table.sigma - 1) > 1e-3:
            bounds[f"{nest}.sigma"] = [low, 1.0] if table.sigma < 1 else [1.0, high]
    return model.with_estimate(bounds=bounds)


def in_form(model: LoadedModel, form: str) -> LoadedModel:
    """Another form on the same tree and data. `adam` is the 2023 version."""
    spec, source, keys = model.spec, model.document, FORMS[form].keys
    dynamics = dynamics_of(spec)
    if dynamics.in_changes and not FORMS[form].has_price_responses:
        dynamics = Static()
    kept = {*_DATA_KEYS, *dynamics.keys, *(key for key in _TRANSFERABLE if key in keys)}
    goods: dict[str, dict[str, Any]] = {}
    for name, good in spec.all_goods.items():
        table = source.get("goods", {}).get(name, {})
        goods[name] = {key: value for key, value in table.items() if key in kept}
        for key in {"shifters", "dummies"} & table.keys() & set(keys):
            goods[name][key] = dict.fromkeys(table[key], 0.0)
        if good.logistic and "logistic" in keys:
            goods[name]["logistic"] = table["logistic"] | {"size": 0.0}
    document = {
        "form": form,
        "dynamics": dynamics.name,
        "adjustment": source.get("adjustment", {}),
        "drift": spec.drift,
        "visitors": spec.visitors,
        "base_year": model.history.base_year,
        "data": source.get("data", {}),
        "nests": source.get("nests") or {spec.tree.root: {"of": list(spec.tree.goods)}},
        "goods": goods,
    }
    document |= {"industries": source["industries"]} if spec.industries else {}
    if form == "adam":
        document |= {"residual": [model.history.largest], "rescale": False}
    other = model.respecified(document)
    return other.with_estimate(**_restrictions(model, other))


def _restrictions(model: LoadedModel, other: LoadedModel) -> dict[str, Any]:
    """The `[estimate]` table, by full names, for the parameters that carry over."""
    options = model.spec.estimate
    ours = [p.name for p in parameters_of(model.spec, model.history)]
    theirs = {p.name for p in parameters_of(other.spec, other.history) if p.key in _TRANSFERABLE}

    def names(patterns: Iterable[str]) -> list[str]:
        found = (select(pattern, ours, "estimate", "a parameter") for pattern in patterns)
        return [name for group in found for name in group if name in theirs]

    orders = sorted([*options.fixed, *options.free], key=specificity)
    fixed = {name: pattern in options.fixed for pattern in orders for name in names([pattern])}
    bounded = by_name(options.bounds, ours, "estimate", "a parameter")
    priors = own_priors(model.spec, parameters_of(model.spec, model.history)).values()
    # AIDS has residuals in shares and the others in logs, so their weights do not carry over.
    units = form_of(model.spec).in_logs, form_of(other.spec).in_logs
    return (
        {}
        if estimator_of(model.spec).reweights
        else {"weights": _WEIGHTS.get(units, options.weights)}
    ) | {
        "robust": options.robust,
        "standard_priors": options.standard_priors,
        "pooled_priors": options.pooled_priors,
        "priors": {
            p.name: {"mean": p.mean, "spread": p.std_dev}
            for p in priors
            if p.elasticity or p.name in theirs
        },
        "iterate": options.iterate,
        "seed": options.seed,
        "fixed": [name for name in fixed if fixed[name]],
        "free": [name for name in fixed if not fixed[name]],
        "bounds": {name: pair for name, pair in bounded.items() if name in theirs},
        "equal": [group for group in map(names, options.equal) if len(set(group)) > 1],
    }
