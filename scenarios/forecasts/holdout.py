"""A test of a model on years that it was not fitted to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, spans
from cesdemand.scenarios.forecasts.forecast import forecast, shortened
from cesdemand.solvers.estimation.estimate import estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Workers


@dataclass(frozen=True)
class Holdout:
    """Root mean squared errors of volumes, in per cent, over the years after `last`."""

    last: int
    errors: pd.DataFrame


def check_holdout(model: LoadedModel, last: int) -> None:
    """Refuse a year that leaves nothing to fit, or nothing to test."""
    history = model.history
    if last not in range(history.sample[0], history.sample[-1]):
        raise InputError(
            f"holdout: give the last year to fit, inside the history {spans(history.sample)} and "
            f"before its end, not {last}."
        )


def hold_out(model: LoadedModel, last: int, ipopt: SolverOptions, workers: Workers) -> Holdout:
    """Fit up to a year, and project the rest of history."""
    history = model.history
    fitted = estimate_model(shortened(model, last), ipopt, workers).model
    actual = history.shares.loc[[year for year in history.sample if year > last]]
    guesses = {
        "model": forecast(fitted, history, actual.index[-1], ipopt).loc[actual.index],
        "constant_shares": history.shares.loc[fitted.history.sample[-1]],
    }
    errors = {name: 100 * np.sqrt(((g / actual - 1) ** 2).mean()) for name, g in guesses.items()}
    return Holdout(last, pd.DataFrame(errors).rename_axis("good"))
