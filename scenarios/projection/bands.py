"""Uncertainty bands: the scenario solved again for each bootstrap draw of the parameters."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.core.system import Declarations
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import InputError, Note, SolveError, naming, spans
from cesdemand.model.forms import form_of
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.policy import with_policy
from cesdemand.scenarios.projection.projection import Projection, percent_change
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.scenarios.projection.transition import surviving
from cesdemand.scenarios.projection.warnings import impossible_values
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.estimation.inference.bootstrap import Sampling
from cesdemand.solvers.estimation.inference.error_covariance import Errors
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.continuation import Breakdown
from cesdemand.solvers.ipopt.record import Stopwatch
from cesdemand.solvers.workers.local import Job, Workers
from cesdemand.solvers.workers.threads import SOLVING

QUANTILES = {
    "lower_95": 0.025,
    "lower_68": 0.16,
    "median": 0.5,
    "upper_68": 0.84,
    "upper_95": 0.975,
}
_IN_THE_FAN = ("share", "volume", "value", "purchases", "stock")
_OFF_THE_FIT = 1.02  # given values whose objective is this many times the fit's are not the fit


class BandDraws:
    """Both models, translated once: that of history for estimation, and the projection's."""

    def __init__(self, plan: Plan, ipopt: SolverOptions) -> None:
        self.job = estimation_job(plan.model, ipopt)
        self.bootstrap = self.job.state.estimator.bootstrap(self.job.state)
        self.projector = Projector(plan, ipopt)
        simulator = self.projector.simulator
        simulator.history()  # which settles whether the draws are calibrated
        self.banded, handles = _banded(plan, simulator.system.declared), simulator.system.handles
        self._free = simulator.program.columns(
            [handles[name].at() for name in self.job.state.names]
        )

    def draw(self, task: tuple[int, int, Sampling]) -> list[Floats] | str:
        """One draw's outcomes, or why it failed. It depends on its seed and number alone."""
        seed, number, sampling = task
        projector, start = self.projector, self.projector.simulator.start.copy()
        rng, table = np.random.default_rng([seed, number]), projector.simulator.tables.results
        try:
            start[self._free] = self.bootstrap.draw(rng, sampling)
            baseline, paths = projector.baseline(start)
            scenario = projector.scenario(baseline, paths, check_goals=False)[0]
            welfare = projector.welfare(baseline, scenario)
            tables = projector.simulator.tables.both(baseline, scenario, in_percent=True)
            policy = projector.policy((baseline, scenario), tables, welfare)
            groups = projector.households((baseline, scenario), tables, policy)
            parts = _outcomes(projector.plan, self.banded, *tables, welfare, policy, groups)
            outcomes = [np.hstack([part.to_numpy() for part in parts.values()])]
            if sampling.drift and len(years := projector.plan.projected.index):
                shares = tables[0].loc[years]
                drifted = _drifted(projector.plan, paths.loc[years], shares, sampling.drift, rng)
                drifted = drifted.reindex(paths.index).fillna(paths)
                future = table(projector.simulator.baseline(baseline, drifted))
                outcomes.append(_levels(projector.plan, future).to_numpy())
        except (InputError, SolveError) as error:
            return error.reason if isinstance(error, Breakdown) else str(error).split("\n")[0]
        return outcomes


def _drifted(
    plan: Plan, paths: pd.DataFrame, shares: pd.DataFrame, errors: Errors, rng: np.random.Generator
) -> pd.DataFrame:
    """The paths with tastes that have gone on drifting since the last year of the sample.

    A durable's last stock is known, so drift before then comes in only as that wears out.
    """
    spec, history = plan.model.spec, plan.model.history
    sample_end, goods = history.sample[-1], list(spec.tree.goods)
    steps = errors.draw(rng, plan.horizon.until - sample_end)
    drift = pd.DataFrame(steps.cumsum(axis=0)[-len(paths) :], paths.index, goods)
    for good in history.stocks:
        drift[good] -= steps[: -len(paths), goods.index(good)].sum() * surviving(plan, good)
    adds = drift.to_numpy()
    if not form_of(spec).in_logs:  # in proportion to the share, which then stays above zero
        in_proportion = np.expm1(drift / history.shares.loc[sample_end])
        adds = shares[[f"{good}_share" for good in goods]].to_numpy() * in_proportion.to_numpy()
    if dynamics_of(spec).in_changes:
        adds = np.diff(adds, axis=0, prepend=0)
    return paths.assign(**(paths[spec.add_factors] + adds))


def _on_the_fan(plan: Plan, fan: pd.DataFrame) -> list[Note]:
    lower = fan.pivot(columns="series", values="lower_95")
    return [
        Note.on("demand", f"At the lower limit of the baseline's fan, {fault} in {spans(years)}.")
        for fault, years in impossible_values(plan, lower).items()
    ]


def _levels(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    names = [f"{good}_{key}" for good in plan.model.spec.tree.goods for key in _IN_THE_FAN]
    return table.filter(names).loc[plan.paths.index]


def _banded(plan: Plan, declared: Declarations) -> dict[str, bool]:
    """The results that get bands, and whether each is in per cent or in its own units."""
    history, of_goods = plan.model.history, _IN_THE_FAN[1:]
    goods = [f"{good}_{key}" for good in plan.model.spec.tree.goods for key in of_goods]
    found = {name: True for name in goods if name in declared.results}
    determined = list(history.user_equations.determined) if history.user_equations else []
    further = [name for name, result in declared.results.items() if result.banded]
    first = [name for name in determined if name in history.positive]
    for name in (*first, *further, *plan.controls.instruments, *determined):
        found.setdefault(name, declared.results[name].positive)
    return found


def _outcomes(
    plan: Plan,
    banded: Mapping[str, bool],
    baseline: pd.DataFrame,
    scenario: pd.DataFrame,
    welfare: pd.DataFrame | None,
    policy: pd.DataFrame | None,
    households: pd.DataFrame | None,
) -> dict[str, pd.DataFrame]:
    """Differences from the baseline, by their unit."""
    years = plan.paths.index
    rows = baseline.index.get_indexer(years)

    def part(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        columns = [table.columns.get_loc(name) for name in names]
        return pd.DataFrame(table.to_numpy()[rows][:, columns], years, names)

    names = [name for name, in_percent in banded.items() if in_percent]
    parts = {"percent": percent_change(part(baseline, names), part(scenario, names))}
    if names := [x for x in banded if not banded[x] and (policy is None or x not in policy)]:
        parts["own"] = part(scenario, names) - part(baseline, names)
    parts |= {} if welfare is None else {"money": welfare}
    return with_policy(parts, policy, households)


def prepare_bands(plan: Plan, ipopt: SolverOptions, workers: Workers) -> Job[BandDraws] | None:
    """Check that the model can be estimated again, before anything is solved."""
    if plan.scenario.spec.uncertainty is None:
        return None
    plan.model.require_parameters()
    job = Job(BandDraws, plan, ipopt)
    workers.prepare(job)
    with naming(f"{plan.scenario.name}: [uncertainty] estimates the model again"):
        _ = job.state
    return job


def with_bands(projection: Projection, job: Job[BandDraws], workers: Workers) -> Projection:
    """The projection with `bands`, and with notes and facts on the draws."""
    plan, clock, draws = projection.plan, Stopwatch(), job.state
    options, bootstrap = plan.scenario.spec.uncertainty, draws.bootstrap
    assert options is not None
    with clock.stage("draws"):
        with SOLVING:
            found, weights = bootstrap.model.estimator.minima(draws.job, Workers(), bootstrap.fit)
            sampling = bootstrap.sampling(found.minima[0].z, weights)
        tasks = [(options.seed, number, sampling) for number in range(options.draws)]
        outcomes = workers.map(job, BandDraws.draw, tasks, "Drawing")
    failures = Counter(outcome.rstrip(".") for outcome in outcomes if isinstance(outcome, str))
    reasons = "; ".join(f"{reason} ({count})" for reason, count in failures.most_common(3))
    if failures.total() == options.draws:
        raise SolveError(f"all {options.draws} draws failed: {reasons}.")
    p = projection
    parts = _outcomes(plan, draws.banded, p.baseline, p.scenario, p.welfare, p.policy, p.households)
    central = pd.concat(parts, axis=1)
    method = bootstrap.model.estimator.quantiles
    drawn = [
        np.array(x) for x in zip(*(x for x in outcomes if not isinstance(x, str)), strict=True)
    ]
    bands = _quantiles(central.droplevel(0, axis=1), drawn[0], method)
    bands.insert(1, "unit", np.tile(central.columns.get_level_values(0), len(central)))
    fan = (
        _quantiles(_levels(projection.plan, projection.baseline), drawn[1], method)
        if drawn[1:]
        else None
    )
    notes: list[str] = []
    if failures:
        notes.append(
            f"{failures.total()} of {options.draws} draws failed and are left out, so the bands "
            f"may be too narrow: {reasons}."
        )
    if fan is not None:
        notes += _on_the_fan(plan, fan)
    model = bootstrap.model
    gain = model.objective(bootstrap.fit, weights) - _OFF_THE_FIT * found.minima[0].objective
    joint = not plan.model.spec.estimate.in_stages
    if joint and gain > 1e-12 * model.yardstick(bootstrap.fit, weights):
        notes.append(
            "The model's values are not its best fit to the history. The bands take them as true "
            "all the same; estimate the model first for bands round the fit."
        )
    run = projection.run | {
        "seed": options.seed,
        "draws": options.draws,
        "failed_draws": failures.total(),
        "failures": dict(failures),
        "block_years": bootstrap.block,
        "timings": projection.run["timings"] | clock.rounded(),
    }
    return projection.having(bands=bands, fan=fan, notes=(*projection.notes, *notes), run=run)


def _quantiles(central: pd.DataFrame, draws: Floats, method: Any) -> pd.DataFrame:
    columns = {
        "series": np.tile(central.columns, len(central)),
        "estimate": central.to_numpy().ravel(),
    }
    quantiles = np.quantile(draws, list(QUANTILES.values()), axis=0, method=method)
    columns |= {name: values.ravel() for name, values in zip(QUANTILES, quantiles, strict=True)}
    return pd.DataFrame(columns, central.index.repeat(central.shape[1]))
