"""An estimation in sentences and small tables."""

import pandas as pd

from cesdemand.display import Grid, Item, as_notes, decimals
from cesdemand.model.dynamics import fits_changes
from cesdemand.model.errors import listing
from cesdemand.model.forms import form_of
from cesdemand.results.shared.sections import elasticity_tables
from cesdemand.scenarios.forecasts.forecast import Holdout
from cesdemand.solvers.estimation.estimate import Estimation
from cesdemand.solvers.estimation.estimators import estimator_of
from cesdemand.solvers.estimation.inference.notes import telling
from cesdemand.words import describe_model


def fit_summary(e: Estimation, holdout: Holdout | None) -> list[Item]:
    """For `--verbose`."""
    return [
        f"{describe_model(e.model)} {describe_multistart(e)}",
        estimates(e),
        *priors(e),
        *statistics(e),
        *elasticity_tables(e.model, e.elasticities),
        homotheticity(e),
        *runners_up(e),
        *checks(e, holdout),
        *as_notes(e.notes),
    ]


def describe_multistart(e: Estimation) -> str:
    """The method, the objective and how sure the minimum is."""
    run, options = e.run, e.model.spec.estimate
    weights = estimator_of(e.model.spec).describe_weights(e.model.spec)
    minima = "minimum" if run["distinct_minima"] == 1 else "distinct minima"
    return (
        f"Method {options.method}, {weights}. Objective {run['objective']:.8g}. "
        f"{run['converged']} of {run['starts']} starts converged, to {run['distinct_minima']} "
        f"{minima}; {run['best_found']} found the best."
    )


def estimates(e: Estimation) -> Grid:
    """Every parameter but those fixed at zero."""
    table = e.parameters.query("status != 'fixed' or estimate != 0")
    errors = table["std_error"].where(table["std_error"] > 1e-7)
    columns = {
        "estimate": table["estimate"].map(decimals(4)),
        "std. error": table["std_error"].map(decimals(4)),
        "t": (table["estimate"] / errors).map(decimals(1)),
        "": table["status"].replace("free", ""),
    }
    return Grid.of("Estimates", pd.DataFrame(columns))


def priors(e: Estimation) -> list[Item]:
    """The user's own, and the standard ones on σs and elasticities."""
    if e.priors is None:
        return []
    table, show = telling(e.priors), decimals(2)
    fine = decimals(4)
    rows = {}
    for name, row in table.iterrows():
        style = fine if 0 < row["spread"] < 0.05 else show
        rows[name] = {
            "prior": f"{style(row['mean'])} ({style(row['spread'])})",
            "estimate": f"{style(row['estimate'])} ({style(row['std_error'])})",
            "from the data": f"{100 * row['from_data']:.0f}%",
            "": "yours" if row["source"] == "own" else "",
        }
    title = "Priors beside estimates (standard deviations). Other precision is from the priors"
    return [Grid.of(title, pd.DataFrame(rows).T)] if rows else []


def statistics(e: Estimation) -> list[Item]:
    """How well each good is fitted."""
    spec = e.model.spec
    if len(e.residuals) < 2:
        return []
    what = "log shares" if form_of(spec).in_logs else "shares"
    columns = {
        "R²": e.statistics["r_squared"].map(decimals(3)),
        "residual std. dev.": e.statistics["residual_spread"].map(decimals(4)),
        "Durbin-Watson": e.statistics["durbin_watson"].map(decimals(2)),
    }
    title = f"Fit of the yearly changes in {what}" if fits_changes(spec) else f"Fit of the {what}"
    light = listing((f"{spec.label(good)} in {year}" for good, year in e.outlying), 8)
    outlying = [f"Outlying, and given under a fifth of the usual weight: {light}."] if light else []
    return [Grid.of(title, pd.DataFrame(columns).rename(spec.label)), *outlying]


def homotheticity(e: Estimation) -> str:
    """The Wald test."""
    test = e.homotheticity
    if test is None:
        return "Homotheticity is not tested: the budget elasticities have no sampling error."
    p = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
    verdict = "rejected" if test.p_value < 0.05 else "not rejected"
    return (
        f"Homotheticity, that every budget elasticity is 1, is {verdict} "
        f"at 5%: Wald χ²({test.degrees_of_freedom}) = {test.statistic:,.1f}, {p}."
    )


def runners_up(e: Estimation) -> list[Item]:
    """The minima that fit almost as well, beside the best."""
    best = e.minima["objective"].iloc[0]
    limit = estimator_of(e.model.spec).almost_as_good(best)
    close = e.minima[e.minima["objective"] <= limit].head(5)
    if len(close) < 2:
        return []
    table = close.drop(columns=["objective", "starts"]).map(decimals(2))
    table.insert(0, "found by starts", close["starts"].astype(str))
    table.insert(0, "objective, % above the best", (100 * (close["objective"] / best - 1)))
    title = "Other minima fit almost as well, and may tell a different story"
    return [Grid.of(title, table.rename(lambda rank: f"no. {rank}" if rank > 1 else "best").T)]


def checks(e: Estimation, holdout: Holdout | None) -> list[Item]:
    """The profile and the hold-out, if they were asked for."""
    items: list[Item] = []
    if e.profile is not None:
        title = f"The objective over {e.profile.index.name}, with the rest estimated again"
        items.append(Grid.of(title, e.profile.rename(decimals(3)), lambda x: f"{x:.6g}"))
    if holdout:
        title = (
            f"Fitted to {holdout.last} and projected to {e.model.history.sample[-1]} at actual "
            "prices: root mean squared error of volumes, %"
        )
        table = holdout.errors.rename(index=e.model.spec.label)
        items.append(Grid.of(title, table.set_axis(["model", "constant shares"], axis=1)))
    return items
