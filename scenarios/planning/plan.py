"""A scenario checked against a model, before anything is solved."""

from dataclasses import dataclass, replace

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.data.screen.future import shock_doubts
from cesdemand.model.assembly import check_size
from cesdemand.model.equations.goals import Aim
from cesdemand.model.equations.system import Horizon
from cesdemand.model.errors import InputError, Note, naming
from cesdemand.model.forms import FORMS
from cesdemand.scenarios.planning.file import LoadedScenario, ScenarioFile
from cesdemand.scenarios.planning.goals import aims_of
from cesdemand.scenarios.planning.paths import baseline_paths, check_paths, shocked_paths


@dataclass(frozen=True)
class Plan:
    """What to solve."""

    scenario: LoadedScenario
    model: LoadedModel
    horizon: Horizon
    paths: pd.DataFrame  # of the baseline; NaN for an add factor that is not given
    aims: tuple[Aim, ...]
    announced: int  # the first year that can differ from the baseline
    notes: tuple[str, ...]

    @property
    def doubts(self) -> list[Note]:
        """The notes that question the numbers given."""
        return [note for note in self.notes if isinstance(note, Note)]

    def since(self, year: int) -> "Plan":
        """Without the years of history before one, in which the model has no solution."""
        history = self.model.history
        if year == history.years[0]:
            return self
        note = (
            f"Results begin in {year}. The substitution method only approximates utility, and the "
            f"exact system has no regular solution for {year - 1} at its estimates. Use more "
            '`passes`, or method = "joint".'
        )
        model = replace(self.model, history=history.since(year))
        return replace(self, model=model, notes=(*self.notes, note))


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
        if not spec.trends and not FORMS[model.spec.form].has_trends:
            raise InputError(f"trends: the {model.spec.form} form has none to switch off.")
        check_size(len(model.spec.tree.goods), len(history.years) + len(years))
        paths, notes = baseline_paths(model, years, spec.baseline.growth, scenario.table)
        shocked, aims = shocked_paths(paths.fillna(0.0), spec.shock), aims_of(spec, model, years)
        announced = _announced(spec, years)
        check_paths(shocked, model, "after the shocks", announced)
    notes = [*model.doubts, *notes, *shock_doubts(model.spec, history, paths.fillna(0.0), shocked)]
    horizon = Horizon(spec.until, spec.trends, spec.growth_correction == "balanced")
    return Plan(
        replace(scenario, model=model), model, horizon, paths, tuple(aims), announced, tuple(notes)
    )


def _announced(spec: ScenarioFile, years: range) -> int:
    """By default, everything becomes known in the year when the first change begins."""
    first = spec.first_change
    if spec.announced is None:
        return first or years[0]
    if not years[0] <= spec.announced <= (first or years[-1]):
        raise InputError(
            f"announced: {spec.announced} must lie from the first projected year, {years[0]}, "
            f"to the year when the first shock or goal begins, {first or years[-1]}."
        )
    return spec.announced
