"""The charts of a backtest."""

from collections.abc import Iterator

from cesdemand.charts.chart import BLACK, Chart, Lines, Trace, in_styles
from cesdemand.results.backtest.text import horizon_table
from cesdemand.results.shared.sections import Z_95
from cesdemand.scenarios.forecasts.backtest import Tested

_TITLES = {"price": "Own-price", "budget": "Budget"}


def horizons(t: Tested) -> Iterator[Chart]:
    """How the error grows."""
    table = horizon_table(t)
    constant = Trace(table.columns[len(t.models)], table.iloc[:, len(t.models)], BLACK, dots=True)
    for suffix, styles in in_styles(t.models):
        traces = [Trace(name, table[name], style) for name, style in styles.items()]
        panel = Lines("", [*traces, constant], reference=0, across="Years ahead")
        yield Chart(f"horizons{suffix}", "Error by horizon", "% of a budget share", [panel])


def elasticities(t: Tested, kind: str) -> Iterator[Chart]:
    """A panel for each good, and a line for each model. A model alone gets its intervals."""
    column, alone = f"{kind}_elasticity", len(t.models) == 1
    for suffix, styles in in_styles(t.models):
        panels = []
        for good, rows in t.origins[t.origins["model"].isin(list(styles))].groupby(
            "good", sort=False
        ):
            traces = []
            for name, own in rows.set_index("origin").groupby("model", sort=False):
                values, margins = own[column].round(6), Z_95 * own[f"{column}_std_error"]
                bands = [(values - margins, values + margins)] if alone else []
                traces.append(Trace("" if alone else name, values, styles[name], bands=bands))
            label = t.models[rows["model"].iloc[0]].spec.label(good)
            panels.append(Lines(label, traces, reference=0 if kind == "price" else 1))
        unit = "In the long run, by the last year of the fit."
        if alone:
            unit += " The shade is a 95% interval."
        title = f"{_TITLES[kind]} elasticities as more years arrive"
        yield Chart(f"{kind}_elasticities{suffix}", title, unit, panels, True)
