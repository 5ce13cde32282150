"""A scenario checked against a model, before anything is solved."""

from dataclasses import dataclass

import pandas as pd

from cesdemand.data._model_file import LoadedModel
from cesdemand.model._errors import InputError, naming
from cesdemand.model._forms import check_size
from cesdemand.model._system import Horizon
from cesdemand.scenarios._paths import baseline_paths, check_paths, shocked_paths
from cesdemand.scenarios._scenario_file import LoadedScenario


@dataclass(frozen=True)
class Plan:
    """What to solve."""

    scenario: LoadedScenario
    model: LoadedModel
    horizon: Horizon
    paths: pd.DataFrame  # of the baseline; NaN for an add factor that is not given
    announced: int  # the first year that can differ from the baseline
    notes: tuple[str, ...]


def make_plan(scenario: LoadedScenario, model: LoadedModel | None = None) -> Plan:
    """Raise an InputError for anything that is wrong with the pair."""
    spec, model = scenario.spec, model or scenario.model
    with naming(scenario.name):
        if model is None:
            raise InputError('model: this key is missing. Add model = "model.toml".')
        history = model.history
        years = range(history.years.stop, spec.until + 1)
        if not years:
            raise InputError(
                f"until: {spec.until} is not after the last year of history, {history.years[-1]}."
            )
        check_size(len(model.spec.tree.goods), len(history.years) + len(years))
        paths, notes = baseline_paths(model, years, spec.baseline.growth, scenario.table)
        check_paths(shocked_paths(paths.fillna(0.0), spec.shock), history, "after the shocks")
        announced = min((change.span[0] for change in spec.shock), default=years[0])
    return Plan(scenario, model, Horizon(spec.until), paths, announced, tuple(notes))
