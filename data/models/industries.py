"""An input-output table, checked and matched to a model's goods."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen, spellings
from cesdemand.data.tables.records import Records
from cesdemand.model.errors import InputError, listing, naming, nearest, suggest
from cesdemand.model.specification.industries import COSTS, EXTRAS, InputOutput, totals
from cesdemand.model.specification.spec import IndustryKeys
from cesdemand.model.specification.stated import in_year

ROW = "row"  # the usual heading of the rows' names
MAX_INDUSTRIES = 1000
_TOTAL = re.compile(r"(total|sum|i alt)( .*)?|(gross )?output")
_LARGEST_ECONOMY = 500.0  # all value added, over the spending on the model's goods
_LOSS = 0.1  # of output: value added further below zero is refused
_OTHER_UNIT, _OTHER_GOOD, _NOTABLE = 2.0, 5.0, 1.1  # between the table's spending and history's


def industries_of(
    table: Records, keys: IndustryKeys, goods: Sequence[str], observed: pd.DataFrame
) -> InputOutput:
    """Raise an InputError, by row and column, for anything that is wrong with it."""
    year = in_year(observed, keys.year, "industries")
    spent, prices = (year[[f"{i}_{k}" for i in goods]].set_axis(goods) for k in ("value", "price"))
    with naming(table.source):
        rows = _rows(table)
        names = [name for name in rows if name not in (*COSTS, *EXTRAS)]
        columns, unused = _columns(table, names, goods)
        numbers = pd.DataFrame(table.matrix(columns), rows)
        industries = numbers.iloc[:, : len(names)].set_axis(names, axis=1)
        final = numbers.iloc[:, len(names) :].set_axis(goods, axis=1)
        notes = [f"these columns are not used: {listing(unused, 12)}."] if unused else []
        notes += _checked_goods(final, industries.columns, spent, keys.year)
        final.loc[final.index.isin(["value_added", *EXTRAS])] = 0.0
        notes += _checked_industries(industries, final)
    exempt = tuple(_industry(str(name), names) for name in keys.exempt)
    said = tuple(f"In the input-output table, {note}" for note in notes)
    return InputOutput.of(keys.year, (industries, final), prices, exempt, said)


def _rows(table: Records) -> list[str]:
    """The industries as they are spelt, and the last rows under our names."""
    ours, seen = {loosen(name): name for name in (*COSTS, *EXTRAS)}, dict[str, str]()
    for label, place in zip(table.labels, table.places, strict=True):
        if (first := seen.setdefault(loosen(label), place)) != place:
            raise InputError(f"the row {quoted(label)} is on {first} and {place}. Give it once.")
        if _TOTAL.fullmatch(loosen(label)):
            raise InputError(f"{place}, {quoted(label)}, is a total of other rows. Delete it.")
    rows = [ours.get(loosen(label), label) for label in table.labels]
    for name in (name for name in COSTS if name not in rows):
        near = nearest(name, set(rows) - {*COSTS, *EXTRAS})
        hint = f"Is it {quoted(near)}? Rename it." if near else "Add it, with zeros if it has none."
        raise InputError(f"it has no row '{name}'. {hint}")
    if not 0 < (count := len(set(rows) - {*COSTS, *EXTRAS})) <= MAX_INDUSTRIES:
        raise InputError(f"it has {count:,} industries, and may have 1 to {MAX_INDUSTRIES:,}.")
    return rows


def _columns(
    table: Records, industries: list[str], goods: Sequence[str]
) -> tuple[list[int], list[str]]:
    """Where each is, and the other headings. An industry comes before a good of the same name."""
    left: dict[str, list[int]] = {}
    for k, heading in enumerate(table.headings):
        left.setdefault(loosen(heading), []).append(k)
    wanted, columns = {loosen(name) for name in (*industries, *goods)}, []
    others = [heading for heading in table.headings if loosen(heading) not in wanted]
    for k, name in enumerate((*industries, *goods)):
        if not left.get(loosen(name)):
            what = "the row" if k < len(industries) else "the model's good"
            near = nearest(name, others)
            hint = f"Is it {quoted(near)}? Spell them alike." if near else "Add one."
            raise InputError(f"{what} {quoted(name)} has no column. {hint}")
        columns.append(left[loosen(name)].pop(0))
    value_added = [loosen(label) for label in table.labels].index("value added")
    for k in sorted(k for places in left.values() for k in places):
        heading = table.headings[k]
        if loosen(heading) in wanted:
            raise InputError(f"the column {quoted(heading)} is there twice. Delete one.")
        if table.has_amount(value_added, k) and not _TOTAL.fullmatch(loosen(heading)):
            raise InputError(
                f"the column {quoted(heading)} has value added, as an industry does, but there "
                "is no such row. Add the row, or delete the column."
            )
    return columns, others


def _checked_goods(final: pd.DataFrame, names: pd.Index, spent: pd.Series, year: int) -> list[str]:
    """Notes, unless the table's spending is too far from the history's."""
    theirs = totals(final, names) - final.loc["value_added"]
    ratios = theirs / spent
    factors = np.maximum(ratios, 1 / ratios).where(ratios > 0, np.inf)
    whole, worst = theirs.sum() / spent.sum(), factors.idxmax()
    if factors[worst] > _OTHER_GOOD or not 1 / _OTHER_UNIT < whole < _OTHER_UNIT:
        raise InputError(
            f"the column {quoted(worst)} sums to {theirs[worst]:,.6g} down to the row 'vat', but "
            f"the history has {spent[worst]:,.6g} for {worst}_value in {year}. The table must be "
            "in the history's unit of money, and have the same goods."
        )
    notes = []
    if len(far := ratios[factors > _NOTABLE]):
        cases = listing(f"{good} ({ratio:.0%})" for good, ratio in far.items())
        notes.append(
            f"spending differs from the history's in {year} for {cases}. The table's proportions "
            "are applied to the history's spending. Are the year and the goods the same?"
        )
    for row in final.index.intersection(["value_added", *EXTRAS]):
        if final.loc[row].any():
            advice = " Give each good an `intensity` instead." if row == "emissions" else ""
            notes.append(f"the row '{row}' is not used in the goods' columns.{advice}")
    return notes


def _checked_industries(columns: pd.DataFrame, final: pd.DataFrame) -> list[str]:
    """Notes, unless an industry's inputs exceed its output."""
    names, added = columns.columns, columns.loc["value_added"]
    output, bought = totals(columns, names), columns.loc[names].sum()
    sold = columns.loc[names].sum(axis=1) + final.loc[names].sum(axis=1)
    is_active = columns.any() | (sold != 0)
    for name in names[is_active & ((bought >= output) | (added < -_LOSS * output))][:1]:
        raise InputError(
            f"in the column {quoted(name)}, inputs of {output[name] - added[name]:,.6g} leave no "
            f"room within an output of {output[name]:,.6g}: the row 'value_added' is "
            f"{added[name]:,.6g}, and the largest delivery is in the row "
            f"{quoted(columns.loc[names, name].idxmax())}. Check that column."
        )
    for name in names[columns.loc["employment"] < 0][:1] if "employment" in columns.index else ():
        raise InputError(f"the row 'employment' is negative in the column {quoted(name)}.")
    notes, times = [], added.sum() / totals(final, names).sum()
    too_large = f"the row 'value_added' sums to {times:,.0f} times the spending on the goods"
    if times > _LARGEST_ECONOMY:
        raise InputError(f"{too_large}. The industries' columns must be in the goods' unit.")
    if times > _LARGEST_ECONOMY / 10:
        notes.append(f"{too_large}. Are the industries' columns in the goods' unit?")
    if len(losing := names[added < 0]):
        notes.append(f"value added is negative in {listing(map(quoted, losing))}.")
    if len(over := names[sold > _NOTABLE * output]):
        notes.append(
            f"the rows {listing(map(quoted, over))} deliver more than those industries' output. "
            "The rows must hold domestic deliveries alone, and the row 'imports' all others."
        )
    return notes


def _industry(typed: str, names: list[str]) -> str:
    """By its whole label, its text or its code. A spreadsheet may have dropped a code's zeros."""

    def forms(name: str) -> set[str]:
        found = {*spellings(name), loosen(name.split()[0]) if re.match(r"\S*\d", name) else ""}
        return {x.lstrip("0") if x.isdigit() else x for x in found if x}

    wanted = loosen(typed).lstrip("0") if typed.isdigit() else loosen(typed)
    found = [x for x in names if loosen(x) == loosen(typed)] or [
        x for x in names if wanted in forms(x)
    ]
    if len(found) != 1:
        hint = f"Choose from: {listing(names, 150)}."
        if found or nearest(typed, names):
            hint = f"It fits {listing(map(quoted, found))}." if found else suggest(typed, names)
        raise InputError(
            f"industries.exempt: {quoted(typed)} is not one industry of the table. {hint}"
        )
    return found[0]
