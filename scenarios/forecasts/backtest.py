"""Models fitted up to each of several origins, and judged on the years after."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, SolveError, gist, listing, naming, spans
from cesdemand.model.estimation.freeing import options_of
from cesdemand.model.specification.history import History
from cesdemand.scenarios.forecasts.forecast import forecast, shortened
from cesdemand.scenarios.forecasts.origins import origins_of
from cesdemand.solvers.estimation.estimate import estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import Stopwatch
from cesdemand.solvers.simulation.elasticities import own_elasticities
from cesdemand.solvers.workers.local import Job, Workers

_Task = tuple[LoadedModel, int, list[int], SolverOptions]  # the origin, and the years to predict

_OWN = {"budget_elasticity": "budget", "price_elasticity": "marshall"}


@dataclass(frozen=True)
class Tested:
    """Long tables over all models and origins."""

    models: Mapping[str, LoadedModel]
    forecasts: pd.DataFrame  # by model, origin, year and good
    origins: pd.DataFrame  # by model, origin and good: what each fit says
    notes: tuple[str, ...]
    run: dict[str, Any]
    scores: pd.DataFrame
    by_good: pd.DataFrame
    by_horizon: pd.DataFrame


@dataclass(frozen=True)
class _Trial:
    forecasts: pd.DataFrame
    story: pd.DataFrame
    run: dict[str, Any]


def backtest_models(
    models: Mapping[str, LoadedModel],
    origins: Sequence[int] | None,
    until: int | None,
    ipopt: SolverOptions,
    workers: Workers,
) -> Tested:
    """All are checked before any is fitted. A model that fails at every origin is an error."""
    clock, notes = Stopwatch(), []
    tasks: dict[tuple[str, int], _Task] = {}
    for name, model in models.items():
        with naming(model.name):
            options_of(model.spec, model.history)
            years = origins_of(model.history, origins, until)
        tasks |= {(name, origin): (model, origin, ahead, ipopt) for origin, ahead in years.items()}
        tested = shortened(model, max(ahead[-1] for ahead in years.values()))
        notes += [f"{name}: {note}" for note in tested.warnings]
    with clock.stage("origins"):
        results = dict(
            zip(
                tasks,
                workers.map(Job(tuple), _try, list(tasks.values()), "Backtesting"),
                strict=True,
            )
        )
    trials = {key: result for key, result in results.items() if isinstance(result, _Trial)}
    for (name, origin), result in results.items():
        if isinstance(result, Exception):
            if not any(name == other for other, _ in trials):
                raise type(result)(f"{name}, fitted up to {origin}: {result}")
            why = gist(result, models[name].name)
            notes.append(f"{name} failed at the origin {origin}, which its scores leave out: {why}")
    keys = ["model", "origin"]
    forecasts = pd.concat({key: t.forecasts for key, t in trials.items()}, names=keys).reset_index()
    stories = pd.concat({key: t.story for key, t in trials.items()}, names=keys).reset_index()
    runs = [trial.run for trial in trials.values()]
    run = {key: runs[0][key] for key in ("solver", "solver_version", "seed")} | {
        "cesdemand": version("cesdemand"),
        "objective": None,
        "max_residual": max(run["max_residual"] for run in runs),
        "iterations": sum(run["iterations"] for run in runs),
        "timings": clock.rounded(),
        "inputs": {str(path): x for model in models.values() for path, x in model.inputs.items()},
    }
    return Tested(
        models,
        forecasts,
        stories,
        (*notes, *_unlike(forecasts)),
        run,
        *scores_of(forecasts, stories),
    )


def _try(_: object, task: _Task) -> _Trial | Exception:
    model, origin, years, ipopt = task
    try:
        fit = estimate_model(shortened(model, origin), ipopt, Workers())
        shares = forecast(fit.model, model.history, years[-1], ipopt)
        if not (shares > 0).all(axis=None):
            raise SolveError("a projected share is not above zero.")
    except InputError as error:
        return InputError(str(error))
    except SolveError as error:
        return SolveError(str(error))
    story: dict[str, pd.Series] = {}
    for name, kind in _OWN.items():
        rows = own_elasticities(fit.elasticities, "long_run", kind)
        story |= {name: rows["elasticity"], f"{name}_std_error": rows["std_error"]}
    bound = int((fit.parameters["status"] == "at bound").sum())
    table = pd.DataFrame(story).assign(parameters_at_bound=bound)
    return _Trial(_beside_the_data(shares, model.history, origin), table, fit.run)


def _beside_the_data(shares: pd.DataFrame, history: History, origin: int) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([shares.index, shares.columns], names=["year", "good"])
    columns = {
        "horizon": index.get_level_values("year") - origin,
        "actual": history.shares.loc[shares.index].to_numpy().ravel(),
        "forecast": shares.to_numpy().ravel(),
        "constant_shares": np.tile(history.shares.loc[origin], len(shares)),
    }
    return pd.DataFrame(columns, index)


def _unlike(forecasts: pd.DataFrame) -> list[str]:
    """A note if the models did not all sit the same test."""
    tests = {
        name: rows.set_index(["origin", "year", "good"])["actual"].sort_index().round(9)
        for name, rows in forecasts.groupby("model", sort=False)
    }
    first, *others = tests
    odd_ones = [name for name in others if not tests[name].equals(tests[first])]
    if not odd_ones:
        return []
    origins = spans(tests[first].index.get_level_values("origin"))
    return [
        f"{listing(odd_ones)}: not tested on the same origins, years or shares as {first} "
        f"({origins}), so the errors cannot be compared. The ratios can, roughly."
    ]


def scores_of(forecasts: pd.DataFrame, origins: pd.DataFrame) -> list[pd.DataFrame]:
    """By model, by model and good, and by model and years ahead.

    The swing is the range of the own-price elasticity over the origins, if there are several.
    """
    elasticities = origins.groupby(["model", "good"])["price_elasticity"]
    swing = (elasticities.max() - elasticities.min()).where(elasticities.size() > 1)
    fits = origins.groupby(["model", "origin"], sort=False)["parameters_at_bound"].first() > 0
    counts = fits.groupby("model", sort=False).agg(origins="size", fits_at_bound="sum")
    return [
        _errors(forecasts, ["model"]).assign(swing=swing.groupby("model").max()).join(counts),
        _errors(forecasts, ["model", "good"]).assign(swing=swing),
        _errors(forecasts, ["model", "horizon"]),
    ]


def _errors(forecasts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The root of the mean square, weighted by the actual shares."""
    actual, groups = forecasts["actual"], [forecasts[key] for key in keys]
    guesses = forecasts[["forecast", "constant_shares"]].rename(columns={"forecast": "error"})
    squares = (np.log(guesses.div(actual, axis=0)) ** 2).mul(actual, axis=0)
    weights = actual.groupby(groups, sort=False).sum()
    errors = 100 * np.sqrt(squares.groupby(groups, sort=False).sum().div(weights, axis=0))
    constant = errors["constant_shares"]
    return errors.assign(ratio=errors["error"] / constant.where(constant > 1e-9))
