"""A budget survey, as the groups' parts of the national accounts."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.records import Records
from cesdemand.data.units import multiple_of
from cesdemand.model.errors import InputError, Note, listing, nearest, suggest
from cesdemand.model.specification.history import MAX_GROUPS, Groups, History

KEY, _COUNT, _SIZE = "group", "households", "persons_per_household"
_TOTAL = r"(total|sum|all|alle|i alt|average|mean)\b"
_FAR = 10.0  # times the mean spending per head
_OTHER_UNITS = 30.0  # between the survey's spending per household and the national accounts'


def groups_of(survey: Records, history: History, transfer_to: str = "persons") -> Groups:
    """Raise an InputError, by row and column, for anything that is wrong with it."""
    _check_rows(survey)
    count = _column(survey, _COUNT, positive=True)
    national = history.values.loc[history.sample[-1]]
    _refuse_a_total(survey, count)
    persons = count * (_column(survey, _SIZE, positive=True) if _SIZE in survey else 1.0)
    known = [good for good in national.index if f"{good}_value" in survey]
    _refuse_slips(survey, [_SIZE, *(f"{good}_value" for good in national.index)])
    if not known:
        wanted = listing(f"{good}_value" for good in national.index)
        raise InputError(f"{survey.source}: it has none of the model's goods: {wanted}.")
    amounts = pd.DataFrame({i: count * _column(survey, f"{i}_value") for i in known})
    if not (together := amounts.sum(axis=1)).all():
        raise InputError(f"{survey.source}: {quoted(together.idxmin())} spends nothing.")
    goods = pd.DataFrame(
        {i: _parts(survey, f"{i}_value", amounts.get(i, together)) for i in national.index}
    )
    spending = goods @ national / national.sum()
    keys = {"persons": persons, _COUNT: count, "spending": spending}
    if transfer_to not in keys and transfer_to not in survey:
        spent = _spending(survey)
        choices = dict.fromkeys([*keys, *(x for x in survey.headings if x not in spent)])
        raise InputError(
            f"{quoted(transfer_to)} is no way to share a transfer, and no column of "
            f"{survey.source}. {suggest(transfer_to, choices)}"
        )
    key = keys[transfer_to] if transfer_to in keys else _column(survey, transfer_to)
    return Groups(goods, spending, persons / persons.sum(), _parts(survey, transfer_to, key), count)


def survey_notes(survey: Records, groups: Groups, history: History, unit: str | None) -> list[Note]:
    """What was assumed, and what looks like a slip. `unit` is the budget's."""
    texts = []
    if lacking := [good for good in groups.goods if f"{good}_value" not in survey]:
        texts.append(
            f"The survey lacks {listing(lacking)}, which is split as the other goods' sum is."
        )
    richness = groups.spending / groups.persons
    for name, times in richness[np.abs(np.log(richness)) > np.log(_FAR)].head(3).items():
        texts.append(
            f"In the survey, {name} spends {times:.3g} times the mean per head. Are its values per "
            "household, and in the units of the other rows?"
        )
    known = [good for good in groups.goods if good not in lacking]
    sums, year = sum(survey.numbers(f"{i}_value") for i in known), history.sample[-1]
    every = _spending(survey).sum(axis=1)
    factor, money = multiple_of(unit or "")
    count = groups.households.sum()
    each = factor * history.values.loc[year, known].sum() / count
    theirs = groups.households @ sums / count
    if len(every) > 1 and np.ptp(every) < 0.01 * every.max():
        texts.append(
            f"Every group in the survey spends about {every.mean():,.4g} in all, as if its values "
            "were budget shares. They must be spending per household, or who gains is wrong."
        )
    elif unit and abs(np.log(each / theirs)) > np.log(_OTHER_UNITS):
        texts.append(
            f"Over the survey's {count:,.0f} households, the data for {year} come to {each:,.0f} "
            f"{money} each, and the survey to {theirs:,.0f}. Amounts per household are right only "
            "if `households` is the whole country's count, and not in thousands or per cent."
        )
    return [Note.on("households", text) for text in texts]


def _spending(survey: Records) -> pd.DataFrame:
    """Its columns of values. One that the model does not use may hold anything, and is left out."""
    table = pd.DataFrame(index=survey.labels)
    for heading in (x for x in survey.headings if loosen(x).endswith(" value")):
        with suppress(InputError):
            table[heading] = survey.numbers(heading)
    return table


def _check_rows(survey: Records) -> None:
    if not 0 < len(survey.labels) <= MAX_GROUPS:
        raise InputError(f"{survey.source}: it needs 1 to {MAX_GROUPS:,} groups, a row for each.")
    seen: dict[str, str] = {}
    for label, place in zip(survey.labels, survey.places, strict=True):
        if seen.setdefault(label.casefold(), place) != place:
            raise InputError(
                f"{survey.source}: the group {quoted(label)} is on {seen[label.casefold()]} and "
                f"{place}. Give each group once, for one year."
            )


def _refuse_a_total(survey: Records, count: pd.Series) -> None:
    """A row that has the others' households, and the mean or the sum of their spending."""
    others = count.drop(name := count.idxmax())
    if len(others) < 2 or not np.isclose(count[name], others.sum(), rtol=0.005):
        return
    table = _spending(survey)
    rest = table.drop(name)
    if re.match(_TOTAL, loosen(name)) or any(
        np.allclose(table.loc[name], whole, rtol=0.03)
        for whole in (others @ rest / others.sum(), rest.mean(), rest.sum())
    ):
        raise InputError(
            f"{survey.source}: {quoted(name)} is the total of the other rows. Delete it."
        )


def _refuse_slips(survey: Records, wanted: list[str]) -> None:
    unused = [x for x in survey.headings if loosen(x) not in map(loosen, wanted)]
    for name in wanted:
        if name not in survey and (near := nearest(name, unused, cutoff=0.88)):
            raise InputError(
                f"{survey.source}: it has {quoted(near)}, but no {quoted(name)}. Correct the name, "
                "or remove the column."
            )


def _column(survey: Records, name: str, positive: bool = False) -> pd.Series:
    values = survey.numbers(name)
    for k in np.flatnonzero(values <= 0 if positive else values < 0)[:1]:
        raise InputError(
            f"{survey.source}: {survey.places[k]}, {name} of {quoted(survey.labels[k])} is "
            f"{values.iloc[k]:g}. It must be {'above zero' if positive else 'zero or more'}."
        )
    return values


def _parts(survey: Records, name: str, amounts: pd.Series) -> pd.Series:
    if not amounts.sum() > 0:
        raise InputError(f"{survey.source}: {name} is zero for every group. Remove the column.")
    return amounts / amounts.sum()
