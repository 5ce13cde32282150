"""A backtest's sections of the report."""

from cesdemand.report.page import Section
from cesdemand.results.backtest import charts, text
from cesdemand.scenarios.forecasts.backtest import Tested


def backtest_sections(t: Tested) -> list[Section]:
    """The errors, and then the elasticities."""
    errors = Section(
        "Errors in the years not seen",
        "Each model is fitted up to an origin, and then given the actual prices, budget and "
        "population. It earns its keep if it misses the budget shares by less than a forecast "
        "that keeps those of the origin.",
        [
            *text.designs(t),
            text.overall(t),
            *charts.horizons(t),
            text.by_horizon(t),
            *text.by_good(t),
        ],
    )
    story = Section(
        "Does the story hold?",
        "A level line means that further years changed little. An elasticity that jumps from one "
        "origin to the next is not one to base a policy on.",
        [*charts.elasticities(t, "price"), *charts.elasticities(t, "budget")],
    )
    return [errors, story]
