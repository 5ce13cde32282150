"""The population, among the series of a table."""

import re

from cesdemand.data.grouping.labels import is_change
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing

_PEOPLE = re.compile(r"\b(pop|population|befolkning\w*|folketal|folkmängd|persons)\b")
# Where several series are left, each of these in turn narrows them down if it can.
_PREFERRED = (r"\b(pop|population)\b", r"^(total|t|i alt|all)$", r"^(ps|persons|ths per)\b")


def population_in(table: Table) -> str:
    """The name of the table's only series, or of the total population in persons."""
    labels = {n: [loosen(key.rpartition(":")[2]) for key in table.keys(n)] for n in table.names}
    names = [name for name in table.names if table.filled(name)]
    names = [name for name in names if not re.search(r"%|\bpercent", name.lower())]
    names = [name for name in names if not is_change(name)]
    if len(names) > 1:
        names = [name for name in names if not re.search(r"\bindex", name.lower())]
        named = [name for name in names if _PEOPLE.search(loosen(name.replace(":", " ")))]
        names = named or names
    for pattern in _PREFERRED:
        counts = {n: sum(bool(re.search(pattern, x)) for x in labels[n]) for n in names}
        names = [name for name in names if counts[name] == max(counts.values())]
    if len(names) != 1:
        raise InputError(
            f"{table.source}: which series is the population? It has "
            f"{listing(map(repr, names or table.names))}. Save the total by itself, with a column "
            "of years and one headed `population`."
        )
    return names[0]
