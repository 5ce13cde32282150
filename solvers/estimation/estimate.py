"""An estimation from beginning to end: the multistart, the fit and its uncertainty."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.errors import InputError, Note, naming
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.estimation.fitting.estimator import Minima, Weights
from cesdemand.solvers.estimation.fitting.methods import settle, stages_of
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.inference.diagnostics import (
    fit_statistics,
    mark_unidentified,
    nests_without_variation,
    on_prices,
    outlying,
    prior_table,
    runners_up,
    without_drift,
)
from cesdemand.solvers.estimation.inference.notes import (
    caveats_on,
    on_other_fits,
    one_year_elasticities,
    remarks_on,
)
from cesdemand.solvers.estimation.inference.standard_errors import Inference, Wald, wald
from cesdemand.solvers.estimation.multistart.profile import profile, profiled_nest
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import Stopwatch, run_record
from cesdemand.solvers.simulation.concavity import not_concave
from cesdemand.solvers.simulation.elasticities import Elasticities
from cesdemand.solvers.translation.program import Formulas
from cesdemand.solvers.workers.local import Job, Workers


@dataclass(frozen=True)
class Estimation:
    """A fitted model, and the tables that describe the fit."""

    model: LoadedModel  # with the estimates as its values
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    fitted: pd.DataFrame  # shares
    undrifted: pd.DataFrame | None  # the same with the tastes at the end of the sample throughout
    statistics: pd.DataFrame
    priors: pd.DataFrame | None
    outlying: list[tuple[str, int]]  # the goods and years that weigh least
    elasticities: pd.DataFrame
    homotheticity: Wald | None
    minima: pd.DataFrame
    profile: pd.DataFrame | None
    remarks: tuple[str, ...]
    run: dict[str, Any]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.model.warnings, *self.remarks)

    def errors_in_percent(self) -> tuple[pd.Series, float]:
        """The root mean squared error of each fitted share, and of all by their mean shares."""
        shares = self.model.history.shares.loc[self.fitted.index]
        squares = ((100 * (self.fitted / shares - 1)) ** 2).mean()
        return np.sqrt(squares), float(np.sqrt(squares @ shares.mean()))


def estimate_model(
    loaded: LoadedModel,
    ipopt: SolverOptions,
    workers: Workers,
    profile_of: str | None = None,
    local: bool = False,
) -> Estimation:
    """The global minimum, or if `local` the one nearest to the model's own values."""
    clock, job = Stopwatch(), estimation_job(loaded, ipopt)
    with naming(loaded.name):
        with clock.stage("translate"):
            if not local:
                workers.prepare(job)
            model = job.state
        stages = stages_of(model)
        if stages and profile_of:
            raise InputError(f"profile: the {loaded.spec.estimate.method} method has none.")
        nest = profiled_nest(model, profile_of) if profile_of else None
        with clock.stage("search"):
            start = model.point(model.start[model.columns]) if local else None
            found, weights = model.estimator.minima(job, workers, start)
    curve = None
    if nest:
        with clock.stage("profile"):
            curve, found = _with_profile(job, workers, nest, found, weights)
    with clock.stage("search"):
        best = settle(model, stages, found.minima[0], weights) if stages else found.minima[0]
    with clock.stage("inference"):
        estimation = _describe(
            loaded, model, found, best.z, weights, Inference(model, best.z, weights, stages)
        )
    run = run_record(
        model.solver,
        model.problem,
        clock,
        loaded.inputs,
        objective=best.objective,
        max_residual=model.problem.max_residual(best.z),
        iterations=found.iterations,
        seed=loaded.spec.estimate.seed,
        starts=found.starts,
        converged=sum(found.hits),
        distinct_minima=len(found.minima),
        best_found=found.hits[0],
    )
    return replace(estimation, profile=curve, run=run)


def _with_profile(
    job: Job[EstimationProblem], workers: Workers, nest: str, found: Minima, weights: Weights
) -> tuple[pd.DataFrame, Minima]:
    """Should the profile dip below the best minimum, the multistart goes on from there."""
    curve, lowest = profile(job, workers, nest, found, weights)
    model, best = job.state, found.minima[0]
    if lowest.objective < best.objective - 1e-8 * model.yardstick(best.z, weights):
        better = model.polish(model.descend(lowest.z, weights, persist=True), weights)
        if better.converged and better.objective < best.objective:
            found = replace(found, minima=[better, *found.minima], hits=[1, *found.hits])
            return _with_profile(
                job, workers, nest, replace(found, starts=found.starts + 1), weights
            )
    return curve, found


def _describe(
    loaded: LoadedModel,
    model: EstimationProblem,
    found: Minima,
    z: Floats,
    weights: Weights,
    inference: Inference,
) -> Estimation:
    s = model.system
    parameters = inference.parameters()
    elasticities = Elasticities(s, model.whole, s.sample_end, True)
    errors, status, factor = inference.errors_of(elasticities)
    table = elasticities.table(elasticity=elasticities(z), std_error=errors, status=status)
    if any(prior.pooled for prior in model.priors):
        table["from_other_countries"] = inference.pooled_part(elasticities).ravel()
    unpriced = nests_without_variation(s)
    if not model.priors:
        mark_unidentified(s, unpriced, parameters, table)
    residuals = pd.DataFrame(model.residuals(z), pd.Index(model.years, name="year"), list(s.goods))
    fitted, statistics = fit_statistics(s, residuals)
    tested = np.array([good != s.history.largest for good in s.goods])  # it follows from the rest
    priors = prior_table(model, z, *inference.of_priors()) if model.priors else None
    caveats = caveats_on(model, parameters, statistics, priors, inference.binding_years, found)
    caveats += (*on_prices(s, unpriced), *on_other_fits(found, elasticities, z))
    remarks = [*one_year_elasticities(s.spec), *remarks_on(model, parameters)]
    remarks += not_concave(s, model.program, {"fit": z})
    implied = form_of(s.spec).implied(consumer_of(s))
    keys = dict(zip(implied, Formulas(model.program, implied.values())(z).tolist(), strict=True))
    return Estimation(
        model=loaded.with_values(parameters["estimate"].to_dict(), **keys).with_caveats(caveats),
        parameters=parameters,
        residuals=residuals,
        fitted=fitted,
        undrifted=without_drift(model, z) if s.spec.drift else None,
        statistics=statistics,
        priors=priors,
        outlying=outlying(model, weights),
        elasticities=table,
        homotheticity=wald(elasticities(z)[1, tested, 0] - 1, factor[1, tested, 0]),
        minima=runners_up(model, found, elasticities),
        profile=None,
        remarks=(*(Note.on("fit", text) for text in caveats), *remarks),
        run={},
    )
