"""The sections of the reports, each with a guide to reading it."""

import math
from dataclasses import replace

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.display import Grid, Item, system_name
from cesdemand.report.page import Branch, Section
from cesdemand.results.comparison import charts as compared
from cesdemand.results.comparison import text as _comparison_text
from cesdemand.results.fit import charts as fitted
from cesdemand.results.fit import text as _fit_text
from cesdemand.results.simulation import charts as simulated
from cesdemand.results.simulation import text as _simulation_text
from cesdemand.scenarios.comparison.compare import Compared
from cesdemand.scenarios.forecasts.holdout import Holdout
from cesdemand.scenarios.projection.projector import Projection
from cesdemand.solvers.estimation.estimate import Estimation


def tree_section(model: LoadedModel, estimation: Estimation | None = None) -> Section:
    """The goods in their nests. The aids form makes no use of nests."""
    spec, year = model.spec, model.history.years[-1]
    shares = model.history.shares.loc[year]
    ending = f"On the right is each one's share of the budget in {year}."
    if spec.form == "aids":
        goods = [Branch(spec.label(good), shares[good]) for good in spec.tree.goods]
        guide = f"The AIDS form has no nests: each pair of goods has its own response. {ending}"
        return Section("The goods", guide, [Branch("All goods", 1, "", goods)])

    def branch(node: str) -> Branch:
        if node not in spec.nests:
            return Branch(spec.label(node), shares[node])
        below, sigma = (
            list(map(branch, spec.tree.children[node])),
            f"σ = {spec.nests[node].sigma:.2f}",
        )
        if estimation:
            error, status = estimation.parameters.loc[f"{node}.sigma", ["std_error", "status"]]
            sigma += f" ({error:.2f})" if math.isfinite(error) else f", {status}"
        return Branch(spec.label(node), sum(child.share for child in below), sigma, below)

    guide = (
        "The members of a nest replace each other with the elasticity σ"
        f"{' (standard error in brackets)' if estimation else ''}: at 0 they are bought in fixed "
        f"proportions, and above 1 one that gets dearer loses budget share to the others. {ending}"
    )
    return Section("The nest tree", guide, [branch(spec.tree.root)])


def elasticity_section(model: LoadedModel, table: pd.DataFrame) -> Section:
    """For the table's first year."""
    guide = (
        "A good with a budget elasticity above 1 takes a larger share as the budget grows; one "
        "below 1 is a necessity. The own-price elasticity holds the budget fixed, while the "
        "compensated one makes up the loss of purchasing power and leaves pure substitution."
    )
    blocks = [fitted.elasticities(model, table), *_fit_text.elasticity_tables(model, table)]
    return Section("Elasticities", guide, blocks)


def fit_sections(e: Estimation, holdout: Holdout | None) -> list[Section]:
    """From the tree to the checks."""
    fit = Section(
        "Fit against the data",
        "The closer the line is to the dots, the more of history the model explains. Long runs of "
        "dots on one side, and a Durbin-Watson statistic far below 2, point to something that it "
        "leaves out.",
        [fitted.fit(e), _fit_text.statistics(e)],
    )
    estimates = Section(
        "Estimates",
        "Each parameter is named after its good or nest. A t beyond ±2 means that the data tell "
        "it from zero; the elasticities below say what the parameters imply for demand.",
        [fitted.sigmas(e), _fit_text.estimates(e), _fit_text.homotheticity(e)],
    )
    checks = Section(
        "How sure is the fit?",
        "The search for the best fit can stop at a local minimum, so it is begun from many "
        "starting points. Trust the estimates more when several starts find the best and the "
        "other minima fit clearly worse.",
        [
            _fit_text.describe_search(e),
            fitted.minima(e),
            *_fit_text.runners_up(e),
            fitted.profile(e),
            fitted.holdout(e, holdout),
        ],
    )
    elasticities = elasticity_section(e.model, e.elasticities)
    return [tree_section(e.model, e), fit, estimates, elasticities, checks]


def scenario_sections(p: Projection) -> list[Section]:
    """The scenario and welfare, or the baseline alone."""
    durables = any(g.durable or g.yield_ for g in p.plan.model.spec.all_goods.values())
    use = " “Use” is the service that a good yields; “purchases” is what is bought." * durables
    if not p.plan.scenario.spec.changes:
        guide = (
            "The baseline is what the model implies for the assumed prices and budget. It is a "
            f"projection on those assumptions, not a forecast of them.{use}"
        )
        return [Section("The baseline", guide, [simulated.levels(p), _simulation_text.growth(p)])]
    scenario = Section(
        "Scenario against baseline",
        "The baseline is the projection without the scenario's changes, so the difference is "
        f"their effect on consumers, with all other prices and the budget as assumed.{use}",
        [
            _simulation_text.describe_changes(p),
            simulated.effects(p),
            simulated.scenario(p),
            _simulation_text.differences(p),
            *_simulation_text.intervals(p),
            simulated.instruments(p),
            *_simulation_text.instruments(p),
            simulated.levels(p),
        ],
    )
    welfare = Section(
        "Welfare",
        "The equivalent variation is the change in the budget, at baseline prices, that consumers "
        "would find as good or as bad as the scenario; the compensating variation values it at "
        "the scenario's prices. Neither counts what others gain or lose, such as tax revenue.",
        [simulated.welfare(p), *_simulation_text.welfare(p)],
    )
    return [scenario] if p.welfare is None else [scenario, welfare]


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
            compared.indices(c),
            compared.gaps(c),
            compared.drift(c),
            _named(_comparison_text.index_gaps(c)),
        ],
    )
    estimates = Section(
        "Estimates under each system",
        "Törnqvist, Paasche and Laspeyres put a chain index in place of the exact one; iterated "
        "and substitution work out the exact index in steps; ADAM, S-branch and AIDS are other "
        "demand systems. A gap below one standard error is smaller than the sampling error.",
        [compared.estimates(c), *map(_named, _comparison_text.estimate_gaps(c))],
    )
    projections = Section(
        "Projections under each system",
        "Each system is given the same assumptions. A gap in baseline volumes matters for "
        "forecasts, and one in the scenario's effects (the multipliers) for policy analysis; a "
        "system that breaks down is compared only as far as it can be solved.",
        [
            *_comparison_text.breakdowns(c, system_name),
            compared.projections(c),
            compared.adding_up(c),
            _named(_comparison_text.projection_gaps(c)),
        ],
    )
    return [indices, projections] if c.estimates is None else [indices, estimates, projections]
