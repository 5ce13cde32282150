"""The charts of an estimated model."""

from cesdemand.charts.chart import BLACK, RED, Chart, Lines, Rows, Trace
from cesdemand.model.dynamics import dynamics_of
from cesdemand.results.shared.sections import INTERVALS, Z_95
from cesdemand.scenarios.forecasts.forecast import Holdout
from cesdemand.solvers.estimation.estimate import Estimation

_MOST_MINIMA = 10


def fit(e: Estimation) -> Chart:
    """Observed and fitted shares."""
    spec, shares = e.model.spec, e.model.history.shares
    label = "Model, one year ahead" if dynamics_of(spec).in_changes else "Model"
    line = e.fitted
    if e.undrifted is not None:
        label, line = f"Model, with the tastes of {e.undrifted.index[-1]}", e.undrifted
    panels = [
        Lines(
            spec.label(good),
            [
                Trace(label, 100 * line[good].reindex(shares.index)),
                Trace("Data", 100 * shares[good], BLACK, dots=True),
            ],
        )
        for good in spec.tree.goods
    ]
    unit = "% of the budget. Each panel has its own scale."
    return Chart("fit", "Budget shares, in the data and in the model", unit, panels, True)


def sigmas(e: Estimation) -> Chart | None:
    """Each nest's σ."""
    spec = e.model.spec
    nests = [nest for nest in spec.tree.nests if f"{nest}.sigma" in e.parameters.index]
    if not nests:
        return None
    rows = e.parameters.loc[[f"{nest}.sigma" for nest in nests]]
    labels = [
        spec.label(nest) if status == "free" else f"{spec.label(nest)} ({status})"
        for nest, status in zip(nests, rows["status"], strict=True)
    ]
    trace = Trace("", rows["estimate"], dots=True, margins=Z_95 * rows["std_error"])
    unit = f"σ, by nest. At 1, shares within the nest ignore prices. {INTERVALS}"
    return Chart("sigmas", "Elasticities of substitution", unit, [Rows("", labels, [trace], 1)])


def minima(e: Estimation) -> Chart | None:
    """How much worse the other minima fit. Beside a perfect fit, a ratio would mean nothing."""
    shown, best = e.minima.head(_MOST_MINIMA), e.minima["objective"].iloc[0]
    if len(shown) < 2:
        return None
    labels = [f"No. {rank}" if rank > 1 else "Best" for rank in shown.index]
    if best > 1e-6 * shown["objective"].iloc[1]:
        worse = Rows(
            "Objective, % above the best",
            labels,
            [Trace("", 100 * (shown["objective"] / best - 1))],
        )
    else:
        worse = Rows("Objective", labels, [Trace("", shown["objective"])])
    panels = [worse, Rows("Starts that ended there", labels, [Trace("", shown["starts"])])]
    unit = (
        f"The best {len(shown)} of {len(e.minima)}" if len(shown) < len(e.minima) else "Best first"
    )
    return Chart("minima", "The local minima that the multistart found", unit, panels)


def profile(e: Estimation) -> Chart | None:
    """The objective over one σ."""
    if e.profile is None:
        return None
    curve = e.profile["objective"]
    nest = e.model.spec.label(str(curve.index.name).removesuffix(".sigma"))
    traces = [
        Trace("Best fit at each σ", curve),
        Trace("Lowest", curve.loc[[curve.idxmin()]], RED, dots=True),
    ]
    unit = "Weighted sum of squared residuals, with the other parameters estimated again"
    panel = Lines("", traces, across=f"σ of {nest}")
    return Chart("profile", "How firmly the data settle one σ", unit, [panel])


def holdout(e: Estimation, tested: Holdout | None) -> Chart | None:
    """The model against a forecast that needs none."""
    if tested is None:
        return None
    traces = [
        Trace("Model", tested.errors["model"]),
        Trace("Constant budget shares", tested.errors["constant_shares"], RED),
    ]
    panel = Rows("", [e.model.spec.label(good) for good in tested.errors.index], traces)
    title = f"Errors after {tested.last}, when the model is fitted up to that year"
    return Chart("holdout", title, "Root mean squared error of volumes, %", [panel])
