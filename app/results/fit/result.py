"""`estimate` and its result."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd

from cesdemand.data.models.fitted import DATA_FILES, MODEL_FILE
from cesdemand.inputs import Model, PathLike, loaded_model
from cesdemand.model.errors import InputError, Note, with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Page, Section
from cesdemand.results.fit import charts, text
from cesdemand.results.fit.findings import fit_findings
from cesdemand.results.fit.text import fit_summary
from cesdemand.results.result import Result, source_of, table
from cesdemand.results.shared.sections import elasticity_section, tree_section
from cesdemand.scenarios.forecasts.forecast import Holdout, check_holdout, hold_out
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress

_WITHOUT_DRIFT = (
    "The closer the line is to the dots, the more of history the model explains. Long runs of "
    "dots on one side, and a Durbin-Watson statistic far below 2, point to something that it "
    "leaves out."
)
_WITH_DRIFT = (
    "The line is what prices, income and trends explain, and the gap to the dots is put down to "
    "drifting tastes. It is nil at the end of the sample, whose tastes a projection takes. The "
    "model is fitted to the yearly changes, so the table judges those."
)


class Fit(Result):
    """An estimated model and its uncertainty. `estimate` makes one.

    Examples
    --------
    >>> fit = cd.estimate(cd.Model.read("model.toml"))
    >>> list(fit.parameters.columns)
    ['estimate', 'std_error', 'status']
    >>> result = cd.simulate(cd.Scenario.read("scenario.toml"), fit.model)
    """

    _COMMAND = "estimate"
    _MAIN_CHARTS = ["fit"]
    _FILES = (MODEL_FILE, *DATA_FILES)

    parameters: pd.DataFrame = table("`estimate`, `std_error` and `status`, by parameter.")
    priors: pd.DataFrame | None = table("Any priors beside their estimates, and the data's part.")
    residuals: pd.DataFrame = table("The add factors, or with drift their yearly changes.")
    statistics: pd.DataFrame = table("`r_squared`, `residual_spread` and `durbin_watson`, by good.")
    elasticities: pd.DataFrame = table("At the end of the sample, with standard errors.")
    minima: pd.DataFrame = table("The distinct local minima of the multistart, best first.")
    profile: pd.DataFrame | None = table("With `profile`: the objective by value of that σ.")
    holdout: pd.DataFrame | None = table("With `holdout`: the later years' errors, in per cent.")

    @property
    def model(self) -> Model:
        """The model with the estimates as its values, ready for `simulate`."""
        if self._model is None:
            raise InputError(f"this result has no fitted model: there was no {MODEL_FILE} with it.")
        return Model(self._model())

    @property
    def objective(self) -> float:
        """The weighted sum of squared residuals."""
        return float(self._run["objective"])


def as_fit(e: Estimation, holdout: Holdout | None = None) -> Fit:
    tables = {name: getattr(e, name) for name in Fit._table_names() if name != "holdout"}
    tables["holdout"] = holdout.errors if holdout else None
    run = e.run | {"homotheticity": asdict(e.homotheticity) if e.homotheticity else None}
    shown = partial(fit_summary, e, holdout), partial(_page, e, holdout)
    return Fit(source_of(tables, run, e.notes), *shown, partial(getattr, e, "model"))


def _page(e: Estimation, holdout: Holdout | None) -> Page:
    title = e.model.spec.title or "An estimated model of consumer demand"
    notes = [x if isinstance(x, Note) else Note.on("estimates", x) for x in e.notes]
    page = Page(title, fit_findings(e, holdout), notes, fit_sections(e, holdout))
    return replace(page, opening=["elasticities"]).about(e.model)


@with_options_documented
def estimate(
    model: Model,
    *,
    seed: int | None = None,
    profile: str | None = None,
    holdout: int | None = None,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a model to its history, by a multistart that looks for the global minimum.

    Parameters
    ----------
    model : Model
        Its ``[estimate]`` table has the method, the restrictions and the priors.
    seed : int, optional
        The seed of the random starts, in place of the model's.
    profile : str, optional
        A nest, over whose elasticity of substitution the objective is traced.
    holdout : int, optional
        The last year of a second fit, which is tested on the years after it.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = cd.estimate(cd.Model.read("model.toml"))
    >>> fit.parameters.loc["total.sigma", "status"]
    'free'
    """
    loaded, ipopt = loaded_model(model), SolverOptions.of(solver, ipopt_path)
    if seed is not None:
        loaded = loaded.with_estimate(seed=seed)
    if holdout is not None:
        check_holdout(loaded, holdout)
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: loaded.warnings),
    ):
        tested = None if holdout is None else hold_out(loaded, holdout, ipopt, pool)
        return as_fit(estimate_model(loaded, ipopt, pool, profile), tested)


def fit_sections(e: Estimation, holdout: Holdout | None) -> list[Section]:
    """From the elasticities to the checks."""
    fit = Section(
        "Fit against the data",
        _WITH_DRIFT if e.model.spec.drift else _WITHOUT_DRIFT,
        [charts.fit(e), *text.statistics(e)],
    )
    estimates = Section(
        "Estimates",
        "Each parameter is named after its good or nest. A t beyond ±2 means that the data, with "
        "any priors, tell it from zero. The part of an estimate's precision that is not from the "
        "data is from its own prior and the others. The elasticities above say what the "
        "parameters imply for demand.",
        [charts.sigmas(e), *text.priors(e), text.estimates(e), text.homotheticity(e)],
    )
    checks = Section(
        "How sure is the fit?",
        "A fit can stop at a local minimum, so it is begun from many "
        "starting points. Trust the estimates more when several starts find the best and the "
        "other minima fit clearly worse.",
        [
            text.describe_multistart(e),
            charts.minima(e),
            *text.runners_up(e),
            charts.profile(e),
            charts.holdout(e, holdout),
        ],
    )
    elasticities = elasticity_section(e.model, e.elasticities)
    return [elasticities, tree_section(e.model, e.parameters), fit, estimates, checks]
