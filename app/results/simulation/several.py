"""`simulate`, and its result for several scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, Unpack, overload

import pandas as pd

from cesdemand.display import Grid, Item, as_notes, decimals
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import InputError, Note, with_likely_causes
from cesdemand.model.specification.taxes import TRANSFER
from cesdemand.options import RunOptions, with_options_documented
from cesdemand.report.page import Finding, Page, Section
from cesdemand.results.policy.text import BANDED, by_group, emissions_column
from cesdemand.results.result import Result, table
from cesdemand.results.shared.money import Prices, measure, measured_title
from cesdemand.results.shared.names import listed, names_of
from cesdemand.results.shared.taxes import taxes_in_the_data
from cesdemand.results.shared.years import telling_years
from cesdemand.results.simulation.answers import answers, welfare_answer
from cesdemand.results.simulation.charts import several, several_welfare
from cesdemand.results.simulation.result import Simulation, as_simulation
from cesdemand.results.simulation.text import describe_changes, headline_series
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.batch import project_all, side_by_side
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress
from cesdemand.solvers.workers.threads import computed_once
from cesdemand.words import describe_model, per_emission

_MOST_ROWS = 20  # of groups, or of user equations' results


class Simulations(Result):
    """Several scenarios, each against its own baseline. `simulate` makes one from a list or a dict.

    Examples
    --------
    >>> both = cd.simulate([cd.Scenario.read("scenario.toml"), cd.Scenario.read("richer.toml")])
    >>> list(both.results), list(both.table.columns)
    (['scenario', 'richer'], ['series', 'unit', 'scenario', 'richer'])
    """

    _COMMAND = "simulate"

    @property
    def results(self) -> Mapping[str, Simulation]:
        """Each scenario's own result, by name."""
        return MappingProxyType(self._parts)

    table: pd.DataFrame = table("Differences and welfare, a column for each scenario.", "scenarios")


@dataclass(frozen=True)
class _Several:
    """Like each scenario's own tables, these are computed when they are first read."""

    every: Mapping[str, Projection]

    @computed_once
    def scenarios(self) -> pd.DataFrame:
        return side_by_side(self.every)

    @property
    def notes(self) -> list[str]:
        return [f"{name}: {note}" for name, p in self.every.items() for note in p.notes]

    @property
    def run(self) -> dict[str, Any]:
        runs = [p.run for p in self.every.values()]
        seeds = {run["seed"] for run in runs} - {None}
        return {key: runs[0][key] for key in ("cesdemand", "solver", "solver_version")} | {
            "objective": None,
            "max_residual": max(run["max_residual"] for run in runs),
            "seed": seeds.pop() if len(seeds) == 1 else None,
            "scenarios": list(self.every),
            "inputs": {path: digest for run in runs for path, digest in run["inputs"].items()},
        }


def _as_simulations(every: Mapping[str, Projection]) -> Simulations:
    parts = dict(zip(every, map(as_simulation, every.values()), strict=True))
    return replace(Simulations._of(_Several(every), _summary, _page), _parts=parts)


def _summary(solved: _Several) -> list[Item]:
    every, notes = solved.every, solved.notes
    return [
        *dict.fromkeys(describe_model(p.model) for p in every.values()),
        *(f"{name}. {describe_changes(p) or 'No shock.'}" for name, p in every.items()),
        *_grids(every),
        *_taxes(every),
        *as_notes(notes),
    ]


def _page(solved: _Several) -> Page:
    every = solved.every
    grids = list(_grids(every))
    section = Section(
        "The scenarios side by side",
        "Each is measured against its own baseline. Its folder has its tables and its report.",
        [*several(every), *several_welfare(every), *grids, *_taxes(every)],
    )
    models = [p.model for p in every.values()]
    others = list(dict.fromkeys(map(describe_model, models)))[1:]
    notes = [f"Not all scenarios use the same model. Another is: {other}" for other in others]
    shared = [
        x for x in next(iter(every.values())).notes if all(x in p.notes for p in every.values())
    ]
    notes += [Note.on(k, f"{k}: {x}") for k, p in every.items() for x in p.notes if x not in shared]
    chart = "welfare" if any(p.welfare is not None for p in every.values()) else "scenarios"
    findings = [_answer(name, p) for name, p in every.items()]
    page = Page(f"{len(every)} scenarios", findings, [*notes, *map(str, shared)], [section])
    return replace(page, opening=[chart, *(grid.title for grid in grids[:2])]).about(models[0])


def _answer(name: str, p: Projection) -> Finding:
    """What was asked, with the households' gain or else the first figure."""
    question, first, *_ = answers(p)
    chosen = welfare_answer(p) if p.welfare is not None and p.plan.scenario.spec.changes else first
    asked = f"{title.rstrip('.')}." if (title := p.plan.scenario.spec.title) else question.text
    text = f"{asked} {chosen.text}"
    return replace(chosen, topic=f"{chosen.topic} in “{name}”", text=text, about=[name])


def _taxes(every: Mapping[str, Projection]) -> list[Item]:
    """Once for the scenarios that share a model."""
    items = [item for p in every.values() for item in taxes_in_the_data(p.model)]
    return [item for k, item in enumerate(items) if item not in items[:k]]


def _grids(every: Mapping[str, Projection]) -> Iterator[Grid]:
    """The first year in which all have begun, and a later one that all reach; or each one's."""
    last = min(p.plan.horizon.until for p in every.values())
    own = [telling_years(p) for p in every.values() if p.plan.scenario.spec.changes] or [[last]]
    years = {max(x[0] for x in own), min(max(x[-1] for x in own), last)}
    for year in sorted(years if max(years) <= last else {t for x in own for t in x}):
        columns = pd.concat(
            {name: _column(p, year) for name, p in every.items()}, axis=1, sort=False
        )
        title = (
            f"In {year}: the change from each scenario's baseline, in % unless a row says otherwise"
        )
        yield Grid.of(title, columns, _cell)


def _cell(x: float) -> str:
    return decimals(0 if abs(x) >= 100 else 2)(x)


Several = Sequence[Scenario] | Mapping[str, Scenario]


@overload
def simulate(
    scenario: Scenario, model: Model | None = None, **options: Unpack[RunOptions]
) -> Simulation: ...
@overload
def simulate(
    scenario: Several, model: Model | None = None, **options: Unpack[RunOptions]
) -> Simulations: ...
@with_options_documented
def simulate(
    scenario: Scenario | Several,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Simulation | Simulations:
    """Solve a scenario and its baseline, with any goals, optimal policy and uncertainty bands.

    Parameters
    ----------
    scenario : Scenario, or a list or a dict of them
        Several are set side by side, under the dict's keys or their files' names.
    model : Model, optional
        It replaces the model that each scenario names.

    Returns
    -------
    Simulation, or Simulations for a list or a dict

    Examples
    --------
    >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
    >>> bool(result.welfare.loc[2030, "equivalent_variation"] < 0)
    True
    """
    several = isinstance(scenario, Mapping | list | tuple)
    loaded = [loaded_scenario(one) for one in listed(scenario)]
    if not loaded:
        raise InputError("give at least one scenario.")
    plans = [make_plan(one, optional_model(model)) for one in loaded]
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: (d for plan in plans for d in plan.warnings)),
    ):
        projections = project_all(plans, SolverOptions.of(solver, ipopt_path), pool)
    if not several:
        return as_simulation(projections[0])
    names = names_of(scenario, (one.name for one in loaded))
    return _as_simulations(dict(zip(names, projections, strict=True)))


def _column(p: Projection, year: int) -> pd.Series:
    names = headline_series(p)
    column = p.difference(percent=True).reindex([year]).iloc[0][list(names)].rename(names)
    if p.welfare is not None:
        part = p.in_percent_of_budget(p.welfare["equivalent_variation"])
        column["Equivalent variation, % of budget"] = part.get(year)
    if p.policy is not None and year in p.policy.index:
        for name in ("revenue", "excess_burden"):
            if name in p.policy:
                column[f"{BANDED[name]}, % of budget"] = (
                    100 * p.policy[name][year] / p.baseline["budget"][year]
                )
        column["Emissions"] = p.difference(percent=True)[emissions_column(p)][year]
        if pd.notna(cost := p.policy.loc[year].get("abatement_cost")):
            (factor, unit), prices = per_emission(p.model), Prices(p)
            title = f"Abatement cost, {unit or 'per unit of emissions'} {prices.at}"
            column[title] = float(f"{cost * factor * prices.factor[year]:.3g}")
        for name in p.policy.columns.intersection(["value_added", "employment"]):
            column[BANDED[name]] = p.difference(percent=True)[name][year]
    for name in (
        list(p.plan.controls.instruments)[:_MOST_ROWS] if year in p.plan.paths.index else ()
    ):
        if name != TRANSFER:
            column[measured_title(p, name)] = measure(p, name).change[year]
    own = p.model.history.user_equations
    if own and len(own.past.columns) <= _MOST_ROWS and year in p.plan.paths.index:
        for name in own.past:
            if p.baseline[name][year] > 0:
                column[name] = p.difference(percent=True)[name][year]
    if p.households is not None and year in p.households.index:
        for name, gain in by_group(p, "percent").loc[year].head(_MOST_ROWS).items():
            column[f"Gain of {name}, % of its budget"] = gain
    return column[~column.index.duplicated()]
