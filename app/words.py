"""Models, series and changes, as they read in a sentence."""

from collections.abc import Callable

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import spans
from cesdemand.scenarios.planning.file import Change


def describe_model(model: LoadedModel) -> str:
    """The form and the data."""
    source = model.spec.data.source
    return describe_form(model) + (f" Data: {source.rstrip('.')}." if source else "")


def describe_form(model: LoadedModel, name: Callable[[str], str] = str) -> str:
    """The form and the years of history. `name` spells the form and the index."""
    spec = model.spec
    index = "exact" if spec.price_index == "exact" else name(spec.price_index)
    dynamics = "Error-correcting" if spec.dynamics == "ecm" else "Static"
    traits = [f"the {index} price index", *["a business cycle"] * (spec.dynamics == "cycle")]
    *most, last = traits + ["drifting tastes"] * spec.drift
    odd = f", leaving out {spans(model.history.odd)}" * bool(model.history.odd)
    return (
        f"{dynamics} {name(spec.form)} model of {len(spec.tree.goods)} goods with "
        f"{', '.join(most)}{' and ' * bool(most)}{last}; history {spans(model.history.years)}{odd}."
    )


def series_name(model: LoadedModel, series: str) -> str:
    """As it reads in a sentence."""
    owner, _, key = series.rpartition("_")
    nouns = {"price": "price of", "volume": "volume of", "value": "spending on"}
    nouns |= {"share": "budget share of", "add": "add factor of", "stock": "stock of"}
    if key in nouns and owner in model.spec.tree.depth:
        return f"the {nouns[key]} {model.spec.label(owner)}"
    return f"the {series}" if series in ("budget", "population") else f"the series {series}"


def change_in_words(model: LoadedModel, change: Change) -> str:
    """A shock or a goal as a clause."""
    if isinstance(change.multiply, float):
        by = 100 * (change.multiply - 1)
        what = f"is {'raised' if by >= 0 else 'lowered'} by {abs(by):.4g}%"
    elif isinstance(change.add, float):
        what = f"is {'raised' if change.add >= 0 else 'lowered'} by {abs(change.add):,.10g}"
    elif isinstance(change.set, float):
        what = f"is set to {change.set:,.10g}"
    else:
        what = "follows a given path"
    return f"{series_name(model, change.series)} {what} in {spans(change.span)}"
