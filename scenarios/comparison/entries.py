"""One system of a comparison, estimated and projected as far as it goes."""

from dataclasses import dataclass, replace

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, SolveError, gist
from cesdemand.scenarios.comparison.rivals import (
    SHORTCUTS,
    Rival,
)
from cesdemand.scenarios.planning.file import LoadedScenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projection, Projector
from cesdemand.scenarios.projection.warnings import impossible_values
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.ipopt.tracking import Breakdown
from cesdemand.solvers.workers.local import Workers


@dataclass(frozen=True)
class Entry:
    """What became of one system."""

    name: str
    fit: Estimation | None = None
    projection: Projection | None = None  # up to the year before a breakdown, if it has no solution
    breakdown: tuple[int, str] | None = None  # the first year, and why
    note: str | None = None
    error: Exception | None = None  # of the last projection that failed

    @property
    def last_year(self) -> int | None:
        """That before a breakdown. What comes after is not compared."""
        return self.breakdown[0] - 1 if self.breakdown else None


def enter(shared: tuple[LoadedScenario, Choice], task: tuple[Rival, bool]) -> list[Entry]:
    """Estimate one system if asked to, and project it as far as it goes."""
    (scenario, choice), (rival, estimate) = shared, task
    entry, model = Entry(rival.name), rival.model
    try:
        if estimate:
            entry = replace(entry, fit=estimate_model(model, choice, Workers(), local=rival.local))
    except (InputError, SolveError) as error:
        note = f"{rival.name} could not be estimated: {gist(error, model.name)}"
        return [replace(entry, note=note)]
    entries = [project(entry, scenario, entry.fit.model if entry.fit else model, choice)]
    if entry.fit and rival.name == SHORTCUTS[0]:  # and its estimates in the true system
        true = entry.fit.model.changed(price_index="exact").with_estimate(method="substitution")
        entries.append(
            project(replace(entry, name=f"{rival.name}-then-exact"), scenario, true, choice)
        )
    return entries


def project(entry: Entry, scenario: LoadedScenario, model: LoadedModel, choice: Choice) -> Entry:
    """To the end of the horizon, or to the year before the system breaks down."""
    if scenario.model:  # so that a series which this form ignores can still be shocked
        model = replace(model, history=scenario.model.history)
    try:
        projection = Projector(make_plan(scenario, model), choice).project()
    except Breakdown as error:
        entry = replace(entry, breakdown=(error.year, error.reason), error=error)
        if error.year - 1 == model.history.years[-1]:
            return entry
        return project(entry, scenario.until(error.year - 1), model, choice)
    except (InputError, SolveError) as error:
        note = f"{entry.name} could not be projected: {gist(error, model.name)}"
        return replace(entry, note=note, error=error)
    faults = [
        (int(years[0]), fault)
        for table in (projection.baseline, projection.scenario)
        for fault, years in impossible_values(projection.plan, table).items()
    ]
    return replace(entry, projection=projection, breakdown=min(faults, default=entry.breakdown))
