"""A scenario checked against a model, before anything is solved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.data.models.survey import OF_SURVEYS, survey_notes
from cesdemand.data.plausibility.future import shock_warnings, tax_warnings
from cesdemand.model.assembly import check_size
from cesdemand.model.core.setting import Horizon
from cesdemand.model.errors import InputError, Note, listing, naming, spans
from cesdemand.model.forms import form_of
from cesdemand.model.limits import MAX_GOOD_YEARS
from cesdemand.model.policy.controls import Controls
from cesdemand.model.specification.history import Groups
from cesdemand.model.specification.taxes import prices_paid
from cesdemand.scenarios.planning.controls import controls_of, require_welfare
from cesdemand.scenarios.planning.file import Change, LoadedScenario, ScenarioFile
from cesdemand.scenarios.planning.paths import (
    baseline_paths,
    check_paths,
    exogenous,
    refuse_endogenous,
    shocked_paths,
)


@dataclass(frozen=True)
class Plan:
    """What to solve."""

    scenario: LoadedScenario
    model: LoadedModel
    horizon: Horizon
    paths: pd.DataFrame  # of the baseline; NaN for an add factor that is not given
    controls: Controls
    groups: Groups | None
    announced: int  # the first year that can differ from the baseline
    checks: Callable[[], list[str]]  # of the scenario's plausibility, run when notes are read
    unsolved: tuple[Note, ...]  # those of their warnings that the solution takes the place of
    remarks: tuple[str, ...] = ()  # on how the plan was changed

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The scenario's model has the whole history, also where this plan's begins later."""
        return (*(self.scenario.model or self.model).warnings, *self.checks(), *self.remarks)

    @property
    def warnings(self) -> list[Note]:
        """The notes that question the numbers given."""
        return [x for x in self.notes if isinstance(x, Note) and x.topic not in OF_SURVEYS]

    @property
    def shocked(self) -> pd.DataFrame:
        """The paths after the shocks, with 0 for an add factor that is not given."""
        return shocked_paths(self.paths.fillna(0.0), self.scenario.spec.shock)

    @property
    def year_before(self) -> int:
        """The last year that no scenario can change."""
        return int(self.paths.index[0]) - 1

    @property
    def projected(self) -> pd.DataFrame:
        """The baseline's paths after history."""
        return self.paths.loc[self.model.history.years.stop :]

    def whole(self) -> "Plan":
        """For a model that is handed out, and whose parameters may then be changed."""
        return replace(self, horizon=replace(self.horizon, whole=True))

    def since(self, year: int) -> "Plan":
        """Without the years of history before one, in which the model has no solution."""
        history = self.model.history
        if year == history.years[0]:
            return self
        note = (
            f"Results begin in {year}. The method of estimation only approximates utility, and "
            f"the exact system has no regular solution for {year - 1} at its estimates. Use more "
            '`passes`, or method = "joint".'
        )
        model = replace(self.model, history=history.since(year))
        return replace(self, model=model, remarks=(*self.remarks, note))


def make_plan(scenario: LoadedScenario, model: LoadedModel | None = None) -> Plan:
    """Raise an InputError for anything that is wrong with the pair."""
    spec, model = scenario.spec, model or scenario.model
    with naming(scenario.name):
        if model is None:
            raise InputError('model: this key is missing. Add model = "model.toml".')
        history = model.history
        years = _years(spec, history.years)
        if not spec.trends and not form_of(model.spec).has_efficiencies:
            raise InputError(f"trends: the {model.spec.form} form has none to switch off.")
        check_size(
            len(model.spec.tree.goods), max(history.years.stop, years.stop) - history.years.start
        )
        paths, on_baseline = baseline_paths(model, years, spec.baseline.growth, scenario.table)
        for key, pattern in spec.moved:
            refuse_endogenous(model, pattern, key)
        prices_paid(model.spec, history.bases, paths, paths, "in the baseline")
        shocked, announced = shocked_paths(paths.fillna(0.0), spec.shock), _announced(spec, years)
        groups = _groups(spec, model, len(years))
        controls = controls_of(spec, model, groups, years, announced)
        check_paths(paths, shocked, model, "after the shocks", announced)
        paid = prices_paid(model.spec, history.bases, paths, shocked, "after the shocks")
    unsolved = tuple(tax_warnings(shocked, paid))
    horizon = Horizon(spec.until, spec.trends, spec.growth_correction == "balanced", start=years[0])
    scenario = replace(scenario, model=model)
    plan = Plan(scenario, model, horizon, paths, controls, groups, announced, on_baseline, unsolved)
    return replace(plan, checks=partial(_checks, plan))


def _checks(plan: Plan) -> list[str]:
    """Those of a plan that has only its baseline's, and then all the others."""
    spec, model, paths, shocked = plan.scenario.spec, plan.model, plan.paths, plan.shocked
    notes = [*plan.checks(), *shock_warnings(model.spec, model.history, paths.fillna(0.0), shocked)]
    notes += [*plan.unsolved, *_idle_shocks(spec.shock, paths, shocked)]
    notes += _fed_swings(model, plan.controls)
    if model.survey and plan.groups:
        unit = model.spec.data.unit
        notes += survey_notes(model.survey, plan.groups, model.history, unit, spec.transfer_to)
    return notes


def _years(spec: ScenarioFile, history: range) -> range:
    """Those that the scenario solves."""
    start = spec.start or history.stop
    if not history.start < start <= history.stop:
        raise InputError(
            f"start: {start} must lie in the history, {spans(history)}, after its first year."
        )
    if spec.until < start and spec.start:
        raise InputError(f"until: {spec.until} is before `start`, {start}.")
    if spec.until < start:
        raise InputError(
            f"until: {spec.until} is not after the last year of history, {history[-1]}. For a "
            "change in the past, give its first year as `start`."
        )
    return range(start, spec.until + 1)


def _idle_shocks(
    shocks: Sequence[Change], paths: pd.DataFrame, shocked: pd.DataFrame
) -> list[Note]:
    notes = []
    for shock in (shock for shock in shocks if shock.multiply not in (None, 1)):
        cells = shock.span, exogenous(shock.series, list(paths.columns), "shock")
        if not any(table.loc[cells].any(axis=None) for table in (paths, shocked)):
            text = f"Multiplying {shock.series} has no effect: it is 0 in {spans(shock.span)}."
            notes.append(Note.on("scenario", f"{text} Use `set` or `add`."))
    return notes


def _fed_swings(model: LoadedModel, controls: Controls) -> list[Note]:
    spec, held = model.spec, [*controls.read, *(target.series for target in controls.targets)]
    mid = [i for i in spec.taxed if (x := spec.all_goods[i].durable) and x.dating == "mid"]
    text = (
        f"With mid-year dating, purchases of {listing(mid)} swing from year to year, and so does "
        "the tax on them. Holding revenue feeds the swings back into demand, where they can grow, "
        'so no single year\'s welfare or gains can be trusted. Use dating = "end".'
    )
    return [Note.on("scenario", text)] if mid and any(x.endswith("revenue") for x in held) else []


def _groups(spec: ScenarioFile, model: LoadedModel, years: int) -> Groups | None:
    if model.survey is None:
        if spec.transfer_to:
            raise InputError(
                "transfer_to: the model has no [households] to share a transfer among."
            )
        return None
    require_welfare(model, "[households] in the model")
    with naming("transfer_to"):
        groups = model.groups(spec.transfer_to or "persons")
    if len(groups.names) * len(groups.goods.columns) * years > MAX_GOOD_YEARS:
        raise InputError(f"groups times goods times years is over the limit of {MAX_GOOD_YEARS:,}.")
    return groups


def _announced(spec: ScenarioFile, years: range) -> int:
    """By default, everything becomes known in the year when the first change begins."""
    first = spec.first_change
    if spec.announced is None:
        return max(first or years[0], years[0])
    if not years[0] <= spec.announced <= (first or years[-1]):
        raise InputError(
            f"announced: {spec.announced} must lie from the first year that is solved, {years[0]}, "
            f"to the year when the first shock or goal begins, {first or years[-1]}."
        )
    return spec.announced
