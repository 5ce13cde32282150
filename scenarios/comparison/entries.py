"""One system of a comparison, estimated and projected as far as it goes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, SolveError, gist
from cesdemand.scenarios.comparison.alternatives import SHORTCUTS, Alternative
from cesdemand.scenarios.planning.file import Change, LoadedScenario
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection import reuse
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.scenarios.projection.projector import Paths, Projector
from cesdemand.scenarios.projection.warnings import impossible_values
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.continuation import Breakdown
from cesdemand.solvers.workers.local import Workers

Solve = Callable[[LoadedScenario, LoadedModel], Projection | Paths]


def for_every_system(plan: Plan, ipopt: SolverOptions) -> Plan:
    """Without household groups. A policy that takes welfare or a phasing in is solved with the
    user's own model, and its instruments' paths become shocks."""
    needs_own_model = plan.controls.valued or any(x.phase_in for x in plan.scenario.spec.goal)
    if not (plan.groups or needs_own_model):
        return plan
    spec, controls, notes = plan.scenario.spec, plan.controls, plan.remarks
    keys: dict[str, object] = {"transfer_to": None}
    if needs_own_model:
        projector = Projector(plan, ipopt)
        paths = projector.simulator.exogenous.get(projector.scenario(*projector.baseline())[0])
        shocks = [
            Change(series=name, years=[t, t], set=float(paths[name][t]))
            for name, years in controls.instruments.items()
            for t in years
        ]
        keys |= {"shock": [*spec.shock, *shocks], "goal": [], "optimise": None, "recycle": None}
        notes += ("Every system is compared under the policy that the model's own solution chose.",)
    scenario = replace(plan.scenario, spec=spec.model_copy(update=keys))
    return replace(
        make_plan(scenario, plan.model.without("households")), checks=plan.checks, remarks=notes
    )


@dataclass(frozen=True)
class Entry:
    """What became of one system."""

    name: str
    fit: Estimation | None = None
    projection: Projection | Paths | None = None  # up to the year before any breakdown
    breakdown: tuple[int, str] | None = None  # the first year, and why
    note: str | None = None
    error: Exception | None = None  # of the last projection that failed

    @property
    def last_year(self) -> int | None:
        """That before a breakdown. What comes after is not compared."""
        return self.breakdown[0] - 1 if self.breakdown else None


class SharedModel:
    """What a worker keeps between systems: the scenario, and the exact system's equations."""

    def __init__(self, scenario: LoadedScenario, exact: LoadedModel, ipopt: SolverOptions) -> None:
        self.scenario, self.ipopt, self._exact = scenario, ipopt, exact

    @cached_property
    def _projector(self) -> Projector:
        return Projector(_plan(self.scenario, self._exact), self.ipopt)

    def solve(self, scenario: LoadedScenario, model: LoadedModel) -> Paths:
        """Those that differ from the exact system only in their estimates reuse its equations."""
        if scenario is self.scenario and model.spec.is_exact_ces:
            with suppress(SolveError):  # it then gets equations of its own, and their fallbacks
                return self._projector.paths_alone(model)
        return Projector(_plan(scenario, model), self.ipopt).paths_alone()


def _plan(scenario: LoadedScenario, model: LoadedModel) -> Plan:
    if scenario.model:  # so that a series which this form ignores can still be shocked
        model = replace(model, history=scenario.model.history)
    return make_plan(scenario, model)


def in_full(ipopt: SolverOptions) -> Solve:
    """With every table of a simulation."""
    return lambda scenario, model: reuse.project(_plan(scenario, model), ipopt).complete()


def enter(shared: SharedModel, task: tuple[Alternative, bool]) -> list[Entry]:
    """Estimate one system if asked to, and project it as far as it goes."""
    (alternative, estimate), scenario = task, shared.scenario
    entry, model = Entry(alternative.name), alternative.model
    try:
        if estimate:
            fit = estimate_model(model, shared.ipopt, Workers(), local=alternative.local)
            entry, model = replace(entry, fit=fit), fit.model
    except (InputError, SolveError) as error:
        note = f"{alternative.name} could not be estimated: {gist(error, model.name)}"
        return [replace(entry, note=note)]
    entries = [project(entry, scenario, model, shared.solve)]
    if entry.fit and alternative.name == SHORTCUTS[0]:  # and its estimates in the true system
        true = model.changed(price_index="exact").with_estimate(method="substitution")
        entry = replace(entry, name=f"{alternative.name}-then-exact")
        entries.append(project(entry, scenario, true, shared.solve))
    return entries


def project(entry: Entry, scenario: LoadedScenario, model: LoadedModel, solve: Solve) -> Entry:
    """To the end of the horizon, or to the year before the system breaks down."""
    try:
        projection = solve(scenario, model)
    except Breakdown as error:
        entry = replace(entry, breakdown=(error.year, error.reason), error=error)
        if error.year == (scenario.spec.start or model.history.years.stop):
            return entry
        return project(entry, scenario.until(error.year - 1), model, solve)
    except (InputError, SolveError) as error:
        note = f"{entry.name} could not be projected: {gist(error, model.name)}"
        return replace(entry, note=note, error=error)
    faults = [
        (int(years[0]), fault)
        for table in (projection.baseline, projection.scenario)
        for fault, years in impossible_values(projection.plan, table).items()
    ]
    return replace(entry, projection=projection, breakdown=min(faults, default=entry.breakdown))
