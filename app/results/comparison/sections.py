"""A comparison's sections of the report."""

from dataclasses import replace

from cesdemand.display import Grid, Item, system_name
from cesdemand.report.page import Section
from cesdemand.results.comparison import charts, text
from cesdemand.scenarios.comparison.compare import Compared


def _named(item: Item) -> Item:
    """A table of systems, with their names as in the charts."""
    if not isinstance(item, Grid):
        return item
    return replace(item, rows=[[system_name(k), *row] for k, *row in item.rows])


def comparison_sections(c: Compared) -> list[Section]:
    """Indices, estimates and projections."""
    indices = Section(
        "Exact and chain price indices",
        "The exact index prices a unit of utility, so it also moves with the goods' efficiencies, "
        "through which living standards and trends shift demand; Konüs and the plain chain indices "
        "see prices alone. Drift is what a chain keeps of a shock once prices are back.",
        [
            charts.indices(c),
            charts.gaps(c),
            charts.drift(c),
            _named(text.index_gaps(c)),
        ],
    )
    estimates = Section(
        "Estimates under each system",
        "Törnqvist, Paasche and Laspeyres put a chain index in place of the exact one; iterated "
        "and substitution work out the exact index in steps; ADAM, S-branch and AIDS are other "
        "demand systems. A gap below one standard error is smaller than the sampling error.",
        [charts.estimates(c), *map(_named, text.estimate_gaps(c))],
    )
    projections = Section(
        "Projections under each system",
        "Each system is given the same assumptions. A gap in baseline volumes matters for "
        "forecasts, and one in the scenario's effects (the multipliers) for policy analysis; a "
        "system that breaks down is compared only as far as it can be solved.",
        [
            *text.breakdowns(c, system_name),
            charts.projections(c),
            charts.adding_up(c),
            _named(text.projection_gaps(c)),
        ],
    )
    return [indices, projections] if c.estimates is None else [indices, estimates, projections]
