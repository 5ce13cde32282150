"""Whether the purposes in use add up to the totals that the data have."""

from contextlib import suppress

import pandas as pd

from cesdemand.data.grouping.classification import Classification
from cesdemand.data.grouping.codes import Assignment
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.sources import Measure
from cesdemand.model.errors import InputError

GAP = 0.01


def check_total(
    value: Measure, codes: Classification, assignment: Assignment, values: pd.DataFrame, rest: bool
) -> list[str]:
    """Refuse groups that exceed the total of all spending, or that fall short despite a `rest`.

    The total may or may not hold what is omitted, and tourism's lines.
    """
    years, faults = range(values.index[0], values.index[-1] + 1), []
    either = [p for p in (*assignment.used, *assignment.omitted) if p.id in ("998", "999")]
    either = [p for p in dict.fromkeys([*either, *assignment.omitted]) if p not in codes.totals]
    counted = codes.outermost([p for p in assignment.used if p not in either])
    spent = values[[p.id for p in counted]].sum(axis=1)
    for total in (total for total in codes.totals if total in assignment.split):
        with suppress(InputError):  # a cell that no group uses need not be readable
            whole = value.frame([total], years)[total.id]
            free = value.frame([p for p in either if not set(codes.above[p]) & {*counted}], years)
            low, high = (free.clip(**{end: 0}).sum(axis=1) for end in ("upper", "lower"))
            room = (whole - spent).clip(low, high) if either and len(free.columns) else 0.0
            ratio = ((spent + room) / whole).dropna()
            if (ratio - 1).abs().max() <= GAP or ratio.empty:
                return []
            faults.append((total, ratio))
    if not faults:
        return []
    total, ratio = faults[0]
    year = (ratio - 1).abs().idxmax()
    fault = f"the groups make up {ratio[year]:.1%} of the total, {shown([total])}, in {year}."
    if ratio[year] < 1 and not rest:
        return [f"{fault} Are some purposes missing?"]
    uncoded = [p for p in counted if not p.coded]
    cause = "Some purposes are missing from the data."
    if ratio[year] > 1:
        such = f", as {shown(uncoded)} may be" if uncoded else ""
        cause = f"If a line is a total of others{such}, list it under `omit`."
    raise InputError(f"{fault} {cause} To go on as it is, list the total under `omit`.")


def incomplete_totals(
    value: Measure, codes: Classification, assignment: Assignment, years: range
) -> list[str]:
    """A note on each subtotal that is passed over although its parts do not add up to it."""
    notes = []
    for total in (total for total in assignment.split if total not in codes.totals):
        with suppress(InputError):
            ratio = _ratio(value, codes.outermost(codes.below[total.id]), total, years)
            if (gaps := (ratio - 1).abs()).max() > GAP:
                year = gaps.idxmax()
                notes.append(
                    f"{shown([total])} is not used, and its parts in the data make up "
                    f"{ratio[year]:.0%} of it in {year}. "
                    + ("Are some missing?" if ratio[year] < 1 else "Is one a total of others?")
                )
    return notes


def _ratio(value: Measure, parts: list[Purpose], total: Purpose, years: range) -> pd.Series:
    return value.frame(parts, years).sum(axis=1) / value.frame([total], years)[total.id]
