"""A policy's sections of the report."""

from cesdemand.report.page import Section
from cesdemand.results.policy import charts, text
from cesdemand.results.policy.findings import group_findings, tax_findings
from cesdemand.results.policy.industries import industry_sections
from cesdemand.results.policy.text import is_reform
from cesdemand.results.shared.years import shown_years
from cesdemand.scenarios.projection.projection import Projection

_REVENUE = "Revenue is that of the taxes in the model."
_BURDEN = (
    " The excess burden is what households lose beyond what the state gains. It allows for the "
    "revenue that the existing taxes would lose anyway, were households as much poorer."
)
_COST = (
    " The abatement cost is that burden over the fall in emissions. It counts only the fall that "
    "comes from buying other goods, and not that from being poorer."
)
_DURABLES = " For the cost, a durable good's taxes and emissions count as its stock is used."
_GAINS = (
    "A group's gain is the change in its budget that it would find as good as the scenario. It "
    "includes the group's part of any transfer. Amounts for a household take the number of "
    "households as in the survey, so they are a little high if the population grows."
)
_NOT_THE_DIFFERENCE = (
    " A gain is not simply the transfer less the tax, since households also change what they buy, "
    "and that has a cost of its own."
)


def policy_sections(p: Projection) -> list[Section]:
    """Who pays, and then revenue, emissions and cost."""
    sections, years, model, reform = [], shown_years(p), p.model, is_reform(p)
    if p.households is not None:
        blocks = [*charts.winners(p), *text.households(p, years)]
        if reform:
            blocks = [charts.payments(p), text.payments(p), *blocks]
        guide = _GAINS + (_NOT_THE_DIFFERENCE if reform else "")
        sections.append(Section("Who gains and who loses", guide, blocks, group_findings(p)))
    if p.policy is not None:
        guide = _REVENUE
        if p.welfare is not None:
            guide += _BURDEN + (_COST if text.has_emissions(p) else "")
            guide += _DURABLES if set(model.history.stocks) & set(model.spec.taxed) else ""
        blocks = [charts.policy(p, p.policy), text.taxes(p, years)[0], *text.limits(p)]
        if reform:
            blocks = [charts.prices(p), *blocks, text.prices(p, years)]
        title = "Revenue, emissions and cost" if text.has_emissions(p) else "Revenue and cost"
        sections.append(Section(title, guide, blocks, tax_findings(p, p.policy)))
    elif limits := text.limits(p):
        sections.append(Section("The limits", "", limits))
    return sections + industry_sections(p)
