"""A recipe for a download of consumption by purpose."""

from collections.abc import Mapping
from dataclasses import dataclass

from cesdemand.data.grouping.codes import assign
from cesdemand.data.grouping.labels import is_per_head
from cesdemand.data.grouping.pairing import check_labels
from cesdemand.data.grouping.recipe import Recipe
from cesdemand.data.proposal.groups import Grouper, Groups
from cesdemand.data.proposal.measures import chosen_measures, unit_of
from cesdemand.data.proposal.text import Keys, inline
from cesdemand.data.tables.table import Table

_BASE_YEAR = 2010


@dataclass(frozen=True)
class ProposedRecipe:
    text: str
    unit: str | None  # of money
    per_head: bool  # whether the values are
    notes: list[str]


def propose_recipe(
    table: Table,
    data: Keys,
    population: Keys | None,
    adam: Mapping[str, Groups],
) -> ProposedRecipe:
    """`data` and `population` are the keys that lead to their tables."""
    value, other = chosen_measures(table)
    check_labels(value, other)
    grouper = Grouper(value, other)
    found, per_head = grouper.grouping(adam), is_per_head(value.about)
    trial = Recipe(groups=found.groups, omit=found.omit, rest=next(iter(found.groups)))
    left, years = assign(trial, grouper.codes, table.source).left, found.years
    omit = [*found.omit, *(line.typed for line in left)]
    lines = [
        "# Proposed from a download of consumption by purpose. After a change, run in this folder:",
        "#",
        "#     cesdemand group recipe.toml --out history.csv",
        "format = 1",
        f"classification = {inline(found.edition)}",
        *([f"base_year = {_BASE_YEAR}  # prices are 1 then"] if _BASE_YEAR in years else []),
        *([f"rest = {inline(found.rest)}  # takes what no group names"] if found.rest else []),
        *([f"omit = {inline(omit)}  # lines that are not used"] if omit else []),
        "",
        "[data]",
        *(f"{key} = {inline(setting)}" for key, setting in data.items()),
        *([f"years = [{years[0]}, {years[-1]}]  # the longest run"] if found.has_gaps else []),
        *(f"{measure.key} = {inline(measure.label)}" for measure in (value, other)),
        "",
        "[groups]  # 011, 01.1 and CP011 are one code, and a minus takes a part out of its total",
        *(f"{name} = {inline(codes)}" for name, codes in found.groups.items()),
        "",
        "[series]",
        f"population = {inline(population)}"
        if population and not per_head
        else '# population = { file = "population.csv" }',
    ]
    return ProposedRecipe("\n".join(lines) + "\n", unit_of(value), per_head, found.notes)
