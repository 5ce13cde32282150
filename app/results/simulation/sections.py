"""A simulation's sections of the report."""

from cesdemand.report.page import Section
from cesdemand.results.policy.sections import policy_sections
from cesdemand.results.policy.text import is_reform
from cesdemand.results.simulation import charts, text
from cesdemand.results.simulation.assumptions import assumptions_section
from cesdemand.results.simulation.findings import scenario_findings
from cesdemand.scenarios.projection.projection import Projection


def scenario_sections(p: Projection) -> list[Section]:
    """The scenario and welfare, or the baseline alone; and then the assumptions."""
    use = ""
    if any(good.durable or good.yield_ for good in p.model.spec.all_goods.values()):
        use = " “Use” is the service that a good gives, and “purchases” is what is bought."
    fan = [charts.fan(p), *text.fan(p)]
    if not p.plan.scenario.spec.changes:
        guide = (
            "The baseline is what the model implies for the assumed prices and budget. It is a "
            f"projection on those assumptions, not a forecast of them.{use}"
        )
        return [
            Section("The baseline", guide, [charts.levels(p), text.growth(p), *fan]),
            assumptions_section(p),
        ]
    scenario = Section(
        "What households buy",
        "The baseline is the projection without the scenario's changes. The difference between the "
        f"two is the effect of those changes, with everything else as assumed.{use}",
        [
            charts.effects(p),
            charts.scenario(p),
            text.differences(p),
            *text.intervals(p),
            charts.further_results(p),
            *text.further_results(p),
            charts.instruments(p),
            *text.instruments(p),
            charts.levels(p),
            *fan,
        ],
        scenario_findings(p),
    )
    welfare = Section(
        "What households gain or lose",
        "The equivalent variation is the change in the budget, at the baseline's prices, that "
        "households would find as good or as bad as the scenario. The compensating variation is "
        "the same at the scenario's prices. Neither counts what others gain or lose, such as tax "
        "revenue that is not paid back.",
        [charts.welfare(p), *text.welfare(p)],
    )
    welfares = [welfare] if p.welfare is not None else []
    if is_reform(p):
        return [*policy_sections(p), scenario, *welfares, assumptions_section(p)]
    return [scenario, *welfares, *policy_sections(p), assumptions_section(p)]


def opening_charts(p: Projection) -> list[str]:
    """Those that matter most, by name."""
    if not p.plan.scenario.spec.changes:
        return ["levels"]
    return (
        ["prices", "payments" if p.households is not None else ""] if is_reform(p) else ["effects"]
    )
