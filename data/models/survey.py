"""A budget survey, as the groups' parts of the national accounts."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.records import Records
from cesdemand.data.units import multiple_of
from cesdemand.model.errors import InputError, Note, listing, nearest, suggest
from cesdemand.model.specification.history import MAX_GROUPS, Groups, History

KEY, COUNT, _SIZE = "group", "households", "persons_per_household"
OF_SURVEYS = ("households", "survey")  # the topics of its notes: on the gains, and on the file
_INCOME, _ALL = "income", "total_value"
_TOTAL = r"(total|sum|all|alle|i alt|average|mean)\b"
_PLAINLY_TOTAL = r"(total|sum|i alt|all|alle)( (households|groups|husstande))?"
_FEW = 0.5  # of national spending: a survey that covers less says too little of the budgets
_NEARLY_ALL = 0.9  # a survey that lacks less is taken to count that spending under its other goods
_PROPENSITY = (0.05, 5.0)  # the range of spending over income that is not questioned
_FAR = 10.0  # times the mean spending per head
_OTHER_UNITS = 30.0  # between the survey's spending per household and the national accounts'


def groups_of(survey: Records, history: History, transfer_to: str = "persons") -> Groups:
    """Raise an InputError, by row and column, for anything that is wrong with it."""
    _check_rows(survey)
    _check_headings(survey, list(history.values))
    count = _column(survey, COUNT, positive=True)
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
    others, covered = together, national[known].sum() / national.sum()
    if uses_total := covered < _FEW and _ALL in survey:
        others = _beyond(survey, count, together)
        # The survey's total may hold more than the model's goods, such as housing.
        together = together + others * min(1, together.sum() * (1 / covered - 1) / others.sum())
    elif covered < _NEARLY_ALL:
        together = together / covered
    goods = pd.DataFrame(
        {i: _parts(survey, f"{i}_value", amounts.get(i, others)) for i in national.index}
    )
    spending = goods @ national / national.sum()
    keys = {"persons": persons, COUNT: count, "spending": spending}
    if transfer_to not in keys and transfer_to not in survey:
        spent = _spending(survey)
        choices = dict.fromkeys([*keys, *(x for x in survey.headings if x not in spent)])
        raise InputError(
            f"{quoted(transfer_to)} is no way to share a transfer, and no column of "
            f"{survey.source}. {suggest(transfer_to, choices)}"
        )
    key = keys[transfer_to] if transfer_to in keys else _column(survey, transfer_to)
    parts = goods, spending, persons / persons.sum(), _parts(survey, transfer_to, key)
    propensity = None
    with suppress(InputError):  # `survey_notes` says why
        propensity = together / count / _column(survey, _INCOME, positive=True)
    return Groups(*parts, count, uses_total or covered >= _FEW, propensity)


def _beyond(survey: Records, count: pd.Series, known: pd.Series) -> pd.Series:
    """What each group spends on all that the survey has no column for."""
    rest = count * _column(survey, _ALL) - known
    for k in np.flatnonzero(rest <= 0)[:1]:
        raise InputError(
            f"{survey.source}: {survey.places[k]}, {_ALL} of {quoted(survey.labels[k])} does not "
            "exceed its spending on the goods in the survey. Give that on all goods, in that unit."
        )
    return rest


def survey_notes(
    survey: Records, groups: Groups, history: History, unit: str | None, transfer_to: str | None
) -> list[Note]:
    """What was assumed, and what looks like a slip. `unit` is the budget's."""
    lacking = [good for good in groups.goods if f"{good}_value" not in survey]
    national = history.values.loc[history.sample[-1]]
    is_partial = 1 - national[lacking].sum() / national.sum() < _FEW
    used = [COUNT, _SIZE, _INCOME, transfer_to or "", *(f"{good}_value" for good in groups.goods)]
    texts = _on_income(survey, groups)
    if not groups.has_budgets:
        texts.append(
            f"The survey lacks {listing(lacking)}, which is most of the budget. So gains are not "
            "given in per cent, and are right in money only for the prices of the goods that it "
            f"has. Add a column `{_ALL}`, with each household's spending on all the model's goods."
        )
    elif lacking:
        key = f"the rest of `{_ALL}`" if is_partial else "the other goods' sum"
        texts.append(f"The survey lacks {listing(lacking)}, which is split as {key} is.")
    richness = groups.spending / groups.persons
    for name, times in richness[np.abs(np.log(richness)) > np.log(_FAR)].head(3).items():
        texts.append(
            f"In the survey, {name} spends {times:.3g} times the mean per head. Are its values per "
            "household, and in the units of the other rows?"
        )
    known = [good for good in groups.goods if good not in lacking]
    sums, year = sum(survey.numbers(f"{i}_value") for i in known), history.sample[-1]
    every = _spending(survey).drop(columns=_ALL, errors="ignore").sum(axis=1)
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
    unused = _on_columns(survey, [*used, _ALL] if is_partial else used)
    return [*(Note.on("households", x) for x in texts), *(Note.on("survey", x) for x in unused)]


def _on_columns(survey: Records, used: list[str]) -> list[str]:
    unused = [x for x in survey.headings if loosen(x) not in map(loosen, used)]
    text = f"These columns of the survey are not used: {listing(unused, 100)}."
    if _SIZE not in survey:
        text += f" Without a column `{_SIZE}`, each household counts as one person."
    if renamed := _renamings(survey, {_INCOME: _INCOME}):
        text += f" For gains in per cent of income, rename {renamed}."
    return [text] if unused else []


def _on_income(survey: Records, groups: Groups) -> list[str]:
    if _INCOME not in survey:
        return []
    try:
        _column(survey, _INCOME, positive=True)
    except InputError as error:
        return [f"Gains are not given in per cent of income. {error}"]
    assert groups.propensity is not None
    odd = groups.propensity[~groups.propensity.between(*_PROPENSITY) & groups.has_budgets]
    return [
        f"In the survey, {name} spends {times:.3g} times its income. Income must be per "
        "household, and in the unit and the period of the spending."
        for name, times in odd.head(1).items()
    ]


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


def _check_headings(survey: Records, goods: list[str]) -> None:
    """If it cannot be used as it is, name every heading that has to change."""
    if COUNT in survey and any(f"{good}_value" in survey for good in goods):
        return
    wanted = {COUNT: COUNT, _INCOME: _INCOME} | {f"{good}_value": good for good in goods}
    if renamed := _renamings(survey, wanted):
        raise InputError(
            f"{survey.source}: a survey needs the column '{COUNT}', a column such as "
            f"'{goods[0]}_value' for each good, and no row for the total. Rename {renamed}."
        )


def _renamings(survey: Records, wanted: Mapping[str, str]) -> str:
    """For each column that it lacks, the only heading that has a telling word in it."""
    found = []
    for name, word in wanted.items():
        like = [x for x in survey.headings if f" {loosen(word)} " in f" {loosen(x)} "]
        if name not in survey and len(like) == 1:
            found.append(f"{quoted(like[0])} to {quoted(name)}")
    return listing(found, 20)


def _refuse_a_total(survey: Records, count: pd.Series) -> None:
    """A row that is called so, or has the others' households and their mean or total spending."""
    for label in count.index if len(count) > 2 else ():
        if re.fullmatch(_PLAINLY_TOTAL, loosen(label)) or _is_the_mean(survey, count, label):
            raise InputError(
                f"{survey.source}: {quoted(label)} is the total of the other rows. Delete it."
            )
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


def _is_the_mean(survey: Records, count: pd.Series, label: str) -> bool:
    """A group in the middle may be called `average`, but not one at either end with the mean."""
    if label not in count.index[[0, -1]] or not re.match(_TOTAL, loosen(label)):
        return False
    table, others = _spending(survey), count.drop(label)
    return bool(np.allclose(table.loc[label], others @ table.drop(label) / others.sum(), rtol=0.03))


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
