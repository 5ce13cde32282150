"""Each volume's change, split over its causes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import log

from cesdemand.data.models.survey import OF_SURVEYS
from cesdemand.model.blocks.demand import demand
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.setting import Expr
from cesdemand.model.core.system import System
from cesdemand.model.errors import Note, SolveError
from cesdemand.scenarios.explanation.causes import ADJUSTMENT, UNEXPLAINED, since_standing_still
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.scenarios.projection.warnings import notes_on
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import run_record
from cesdemand.solvers.simulation.attribution import attribute
from cesdemand.solvers.translation.program import Formulas

PARTS = ("scenario", "baseline", "history")
_NOISE = 1e-11


@dataclass(frozen=True)
class Explained:
    """`contributions` has `part`, `year`, `good`, `cause` and `contribution`, in log per cent."""

    plan: Plan
    contributions: pd.DataFrame
    notes: tuple[str, ...]
    run: dict[str, Any]


def explain_plan(plan: Plan, ipopt: SolverOptions) -> Explained:
    """A part that cannot be split is left out, with a note."""
    projector = Projector(plan, ipopt)
    simulator, s = projector.simulator, projector.simulator.system
    baseline, paths = projector.baseline()
    scenario, _ = projector.scenario(baseline, paths)
    before, after = simulator.tables.both(baseline, scenario)
    said, tables = notes_on(projector.plan, before, after, simulator.uncalibrated), {}
    notes = [x for x in said if not (isinstance(x, Note) and x.topic in OF_SURVEYS)]
    log_level = np.log(before[s[Totals].cost_of_living])
    works = {
        "history": lambda: _over_time(projector, baseline, s.history.years, log_level),
        "baseline": lambda: _over_time(
            projector, baseline, range(s.last, s.future.stop), log_level
        ),
        "scenario": lambda: _of_scenario(projector, baseline, scenario),
    }
    for part, work in works.items():
        with projector.clock.stage(f"explain {part}"):
            try:
                tables[part] = work()
            except SolveError as error:
                notes.append(f"The {part} is not explained: {str(error).splitlines()[0]}")
    if s.sample_end != s.last:
        text = (
            f"The baseline is measured from {s.last}, an excluded year. The return from it to "
            f"the sample's tastes counts as {UNEXPLAINED}."
        )
        notes.append(Note.on("baseline", text))
    inputs = {**plan.scenario.inputs, **plan.model.inputs}
    residual = projector.solver.max_residual
    run = run_record(
        projector.solver, simulator.projection, projector.clock, inputs, max_residual=residual
    )
    found = [table.assign(part=part) for part, table in tables.items() if table is not None]
    columns = ["part", "year", "good", "cause", "contribution"]
    table = pd.concat(found, ignore_index=True)[columns] if found else pd.DataFrame(columns=columns)
    return Explained(projector.plan, table, tuple(notes), run)


def _of_scenario(projector: Projector, baseline: Floats, scenario: Floats) -> pd.DataFrame | None:
    """An instrument that was solved for counts as given."""
    simulator, s = projector.simulator, projector.simulator.system
    years, causes = range(projector.plan.announced, s.future.stop), {}
    for name, columns in zip(simulator.exogenous.names, simulator.exogenous.columns.T, strict=True):
        if (change := scenario[columns] - baseline[columns]).any():
            causes[name] = np.zeros_like(baseline)
            causes[name][columns] = change
    if not causes:
        return None
    volumes = Formulas(
        simulator.program, [log(s.results[f"{i}_volume"](t)) for t in s.future for i in s.goods]
    )
    problem = simulator.response.within(years)
    _, parts = attribute(simulator.continuation, problem, years, scenario, causes, volumes)
    return _long(s, s.future, dict(zip(causes, parts.T, strict=True)))


def _over_time(
    projector: Projector, z: Floats, span: range, log_level: pd.Series
) -> pd.DataFrame | None:
    """From the first year of the span. What would have moved even so is `adjustment`."""
    simulator, s, years = projector.simulator, projector.simulator.system, span[1:]
    if not years:
        return None
    problem = simulator.demand(years)
    causes = since_standing_still(s, problem, z, span, log_level)
    volumes = Formulas(simulator.program, [log(_volume(s, i, t)) for t in span for i in s.goods])
    start, parts = attribute(simulator.continuation, problem, years, z, causes, volumes)
    found = dict(zip(causes, parts.T, strict=True))
    still = start.reshape(len(span), -1)
    found[ADJUSTMENT] = found.get(ADJUSTMENT, 0) + (still - still[0]).ravel()
    if np.abs(found[ADJUSTMENT]).max() < 100 * _NOISE:
        del found[ADJUSTMENT]
    return _long(s, span, found).query("year > @span[0]")


def _volume(s: System, i: str, t: int) -> Expr:
    return demand(s, i, t) if i in s.spec.durables else s.results[f"{i}_volume"](t)


def _long(s: System, years: range, parts: dict[str, Floats]) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([years, list(s.goods)], names=["year", "good"])
    table = pd.DataFrame(parts, rows).rename_axis(columns="cause")
    return (
        (100 * table.where(table.abs() > _NOISE, 0.0)).stack().rename("contribution").reset_index()
    )
