"""The charts of an estimated model."""

import pandas as pd

from cesdemand.charts.chart import BLACK, BLUE, RED, Chart, Lines, Rows, Style, Trace
from cesdemand.data.models.file import LoadedModel
from cesdemand.scenarios.forecasts.holdout import Holdout
from cesdemand.solvers.estimation.estimate import Estimation
from cesdemand.solvers.simulation.elasticities import own_elasticities

_Z = 1.96
_INTERVALS = "Lines are 95% confidence intervals."
_MOST_MINIMA = 10


def fit(e: Estimation) -> Chart:
    """Observed and fitted shares."""
    spec, shares = e.model.spec, e.model.history.shares
    label = "Model, one year ahead" if spec.dynamics == "ecm" else "Model"
    panels = [
        Lines(
            spec.label(good),
            [
                Trace(label, 100 * e.fitted[good]),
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
        spec.label(nest) + f" ({status})" * (status != "free")
        for nest, status in zip(nests, rows["status"], strict=True)
    ]
    trace = Trace("", rows["estimate"], dots=True, margins=_Z * rows["std_error"])
    unit = f"σ, by nest. At 1, shares within the nest ignore prices. {_INTERVALS}"
    return Chart("sigmas", "Elasticities of substitution", unit, [Rows("", labels, [trace], 1)])


def elasticities(model: LoadedModel, table: pd.DataFrame) -> Chart:
    """Budget and own-price elasticities in the table's first year."""
    spec = model.spec
    horizons: dict[str, tuple[str, Style]] = {"long_run": ("", BLUE)}
    if spec.dynamics == "ecm":
        horizons = {"long_run": ("Long run", BLUE), "first_year": ("First year", RED)}

    def panel(title: str, kind: str, reference: float) -> Rows:
        traces = []
        for horizon, (label, style) in horizons.items():
            rows = own_elasticities(table, horizon, kind).loc[list(spec.tree.goods)]
            margins = _Z * rows["std_error"] if "std_error" in rows else None
            traces.append(Trace(label, rows["elasticity"].round(6), style, True, margins))
        return Rows(title, [spec.label(good) for good in spec.tree.goods], traces, reference)

    panels = [
        panel("When the budget rises by 1%", "budget", 1),
        panel("When the good's own price rises by 1%", "marshall", 0),
    ]
    unit = f"Change in volume, %, in {table['year'].iloc[0]}."
    unit += f" {_INTERVALS}" * ("std_error" in table)
    return Chart("elasticities", "How demand responds", unit, panels)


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
    return Chart("minima", "The local minima that the search found", unit, panels)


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
