"""A fit's sections of the report."""

from cesdemand.report.page import Section
from cesdemand.results.fit import charts, text
from cesdemand.results.shared.elasticities import elasticity_section
from cesdemand.results.shared.tree import tree_section
from cesdemand.scenarios.forecasts.holdout import Holdout
from cesdemand.solvers.estimation.estimate import Estimation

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
