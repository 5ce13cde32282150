"""`estimate` and its result."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cesdemand.data.models.fitted import (
    DATA_FILES,
    MODEL_FILE,
    model_files,
    refuse_to_replace_a_model,
)
from cesdemand.display import Item
from cesdemand.inputs import Model, PathLike, loaded_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.report.page import Page
from cesdemand.results.fit.findings import fit_findings
from cesdemand.results.fit.sections import fit_sections
from cesdemand.results.fit.text import fit_summary
from cesdemand.results.result import Result, table
from cesdemand.scenarios.forecasts.holdout import Holdout, check_holdout, hold_out
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """An estimated model and its uncertainty."""

    _estimation: Estimation
    _holdout: Holdout | None = None

    _COMMAND = "estimate"
    _FILES = (MODEL_FILE, *DATA_FILES)
    _MAIN_CHARTS = ["fit"]

    @property
    def model(self) -> Model:
        """The model with the estimates as its values, ready for `simulate`."""
        return Model(self._estimation.model)

    @property
    def objective(self) -> float:
        """The weighted sum of squared residuals."""
        return float(self._record()["objective"])

    @table
    def parameters(self) -> pd.DataFrame:
        """`estimate`, `std_error` and `status`, by parameter."""
        return self._estimation.parameters

    @table
    def priors(self) -> pd.DataFrame | None:
        """Each prior beside its estimate, and the data's part in that. None without priors."""
        return self._estimation.priors

    @table
    def residuals(self) -> pd.DataFrame:
        """The add factors j, or with drift their yearly changes, by year and good."""
        return self._estimation.residuals

    @table
    def statistics(self) -> pd.DataFrame:
        """`r_squared`, `residual_spread` and `durbin_watson`, by good."""
        return self._estimation.statistics

    @table
    def elasticities(self) -> pd.DataFrame:
        """A long table for the last ordinary year of history, with standard errors."""
        return self._estimation.elasticities

    @table
    def minima(self) -> pd.DataFrame:
        """The distinct local minima that the search found, best first."""
        return self._estimation.minima

    @table
    def profile(self) -> pd.DataFrame | None:
        """The objective by value of the chosen σ, if one was chosen."""
        return self._estimation.profile

    @table
    def holdout(self) -> pd.DataFrame | None:
        """The errors in the held-out years, in per cent, if any were held out."""
        return self._holdout.errors if self._holdout else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return self._estimation.notes

    def _items(self) -> list[Item]:
        return fit_summary(self._estimation, self._holdout)

    def _page(self) -> Page:
        e, holdout = self._estimation, self._holdout
        title = e.model.spec.title or "An estimated model of consumer demand"
        return Page(title, e.model, fit_findings(e, holdout), e.notes, fit_sections(e, holdout))

    def _other_files(self, folder: Path) -> dict[str, str]:
        refuse_to_replace_a_model(folder)
        return model_files(self._estimation.model, folder)

    def _record(self) -> dict[str, Any]:
        test = self._estimation.homotheticity
        return self._estimation.run | {"homotheticity": asdict(test) if test else None}

    @classmethod
    def _check_folder(cls, folder: Path, inputs: Iterable[Path]) -> None:
        super()._check_folder(folder, inputs)
        refuse_to_replace_a_model(folder)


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
    """Fit a model to its history, searching for the global minimum.

    `profile` names a nest, over whose σ the objective is traced. `holdout` is the last year of a
    second fit, which is tested on the years after it. `workers` defaults to all cores.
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
        return Fit(estimate_model(loaded, ipopt, pool, profile), tested)
