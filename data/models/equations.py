"""A model's own FRML block, matched to the system's results and to the data."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cesdemand.data.gekko.reader import Listing
from cesdemand.data.tables.table import Table
from cesdemand.model.assembly import declare
from cesdemand.model.errors import InputError, nearest, spans
from cesdemand.model.frml import Timing
from cesdemand.model.limits import MAX_GOOD_YEARS
from cesdemand.model.specification.formulas import UserEquations
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec


def with_equations(
    spec: Spec,
    history: History,
    block: Listing,
    source: str,
    table: Table,
    aliases: Mapping[str, str],
) -> History:
    """The history with the block, and with the series that only the block reads."""
    declared = declare(spec, history)
    results = {name.lower(): name for name in declared.results}
    timing, determined = Timing(block.equations, range(0), False), {e.name for e in block.equations}
    for e in block.equations:
        name = results.get(e.name)
        if name and name not in declared.exogenous:
            raise InputError(
                f"{source}: line {e.line}: the demand system already determines {name}. An "
                "equation can be for an exogenous series, such as budget, or for a new one."
            )
        if early := [x.name for x in e.series if x.name in determined and not timing.has_run(e, x)]:
            raise InputError(
                f"{source}: line {e.line} reads {block.spelling[early[0]]} before its Y or T "
                "equation has run. Give that equation the code _I."
            )
    names = dict.fromkeys(
        [
            *(e.name for e in block.equations),
            *sorted({x.name for e in block.equations for x in e.series}),
        ]
    )
    columns = {name: results.get(name) or block.spelling[name] for name in names}
    optional = {name for e in block.equations for name in e.optional}

    def data(name: str) -> pd.Series:
        column = aliases.get(columns[name], columns[name])
        found = (
            table.series(column, history.years)
            if table.matches(column)
            else pd.Series(index=history.series.index, dtype=float)
        )
        return found.fillna(0.0) if name in optional - determined else found

    new = [name for name in names if name not in results]
    given = pd.DataFrame(
        {columns[x]: data(x) for x in new if x not in determined}, history.series.index
    )
    past = pd.DataFrame({columns[x]: data(x) for x in new if x in determined}, history.series.index)
    notes = [f"{source}: {note}" for note in block.notes]
    own = UserEquations(
        source,
        block.equations,
        columns,
        list(given),
        past,
        notes,
        [*results.values(), *table.names],
    )
    return replace(history, series=history.series.join(given), user_equations=own)


def require_series(history: History, paths: pd.DataFrame | None) -> None:
    """Name what the block reads, and neither the data nor the baseline's `paths` have."""
    if (own := history.user_equations) is None:
        return
    if paths is None:  # as a baseline without a file would have them
        paths = history.series.tail(1).set_axis([history.years.stop])
    if len(own.equations) * len(paths) > MAX_GOOD_YEARS:
        raise InputError(
            f"{own.source}: equations times years is over the limit of {MAX_GOOD_YEARS:,}."
        )
    known = pd.concat(
        [
            history.series[own.given].join(own.past).loc[: paths.index[0] - 1],
            paths[own.given].assign(**dict.fromkeys(own.past, 0.0)),
        ]
    )
    missing = {name: set(x.index[x.isna()]) for name, x in known.items()}
    for equation in own.equations:
        for name, shift in sorted(equation.series):
            column, first = own.columns[name], paths.index[0] + shift
            if gone := {
                t for t in (*range(first, history.years[0]), *missing.get(column, ())) if t >= first
            }:
                if column.lower().endswith(("equivalent_variation", "compensating_variation")):
                    raise InputError(
                        f"{own.source}: line {equation.line} reads {column}, but an equation "
                        "cannot read welfare. Read `utility`, or hold welfare with a goal."
                    )
                near = nearest(column, [x for x in own.known if x != column], 0.8)
                raise InputError(
                    f"{own.source}: line {equation.line} reads {column} in {spans(gone)}, which is "
                    "no result of the model, and is in neither the data nor the baseline's file."
                    + (f" Did you mean '{near}'?" if near else "")
                )
