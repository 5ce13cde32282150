"""A budget survey, as the groups' parts of the national accounts."""

import numpy as np
import pandas as pd

from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.records import Records
from cesdemand.model.errors import InputError, Note, listing, nearest
from cesdemand.model.specification.groups import MAX_GROUPS, Groups
from cesdemand.model.specification.history import History

KEY, _COUNT, _SIZE = "group", "households", "persons_per_household"
_FAR = 10.0  # times the mean spending per head


def groups_of(survey: Records, history: History, transfer_to: str = "persons") -> Groups:
    """Raise an InputError, by row and column, for anything that is wrong with it."""
    _check_rows(survey)
    count, national = (
        _column(survey, _COUNT, positive=True),
        history.values.loc[history.ordinary[-1]],
    )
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
    key = keys[transfer_to] if transfer_to in keys else _column(survey, transfer_to)
    return Groups(goods, spending, persons / persons.sum(), _parts(survey, transfer_to, key), count)


def survey_notes(survey: Records, groups: Groups) -> list[Note]:
    """What was assumed, and what looks like a slip."""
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
    return [Note.on("households", text) for text in texts]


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
    """A row that has the others' households, and their mean spending."""
    others = count.drop(name := count.idxmax())
    if len(others) < 2 or not np.isclose(count[name], others.sum(), rtol=0.005):
        return
    columns = [survey.numbers(x) for x in survey.headings if loosen(x).endswith(" value")]
    if all(np.isclose(x[name], x.drop(name) @ others / others.sum(), rtol=0.03) for x in columns):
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
