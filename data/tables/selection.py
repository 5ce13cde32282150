"""The key `select`: which rows of a table are kept."""

from collections.abc import Callable, Collection, Mapping, Sequence

from cesdemand.data.tables.countries import COUNTRY, COUNTRY_HEADING, THE_ONLY_ONE, country_code
from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen, spellings
from cesdemand.model.errors import InputError, suggest

Labels = Callable[[int], Collection[str]]  # those that a column has


class NoSuchCountry(InputError):
    """`countries` are those that the table has. It is empty if no column holds any."""

    countries: Sequence[str] = ()


def selection(
    select: Mapping[str, str], headings: Mapping[int, str], columns: Mapping[int, Sequence[str]]
) -> tuple[set[int], list[int]]:
    """The columns that `select` names, and the rows whose labels in them have its values."""
    selected: set[int] = set()
    kept = list(range(len(next(iter(columns.values()), ()))))
    for key, value in select.items():

        def left(column: int, rows: list[int] = kept) -> Collection[str]:
            return dict.fromkeys(columns[column][row] for row in rows)

        for column, wanted in chosen(key, value, headings, left, bool(selected)).items():
            selected.add(column)
            kept = [row for row in kept if columns[column][row] in wanted]
    return selected, kept


def chosen(
    key: str, value: str, headings: Mapping[int, str], labels: Labels, narrowed: bool = False
) -> dict[int, set[str]]:
    """The column that one key names, with those of its labels that the value means."""
    known = {column: heading or str(column + 1) for column, heading in headings.items()}
    named = columns_named(key, known)
    if key == COUNTRY:
        return _country(value, named, list(known), labels)
    if len(named) > 1:
        raise InputError(f"select: several columns are headed {quoted(key)}. Rename one.")
    if not named:
        hint = "" if all(headings.values()) else " A column with no heading goes by its number."
        raise InputError(
            f"select: the table has no key {quoted(key)}. {suggest(key, known.values())}{hint}"
        )
    present = labels(named[0])
    if not (wanted := {label for label in present if means(key, value, label)}):
        raise InputError(
            f"select: no row {'that is left ' if narrowed else ''}has {key} = {quoted(value)}. "
            + suggest(value, filter(None, present))
        )
    return {named[0]: _closest(value, wanted)}


def _country(value: str, named: list[int], every: list[int], labels: Labels) -> dict[int, set[str]]:
    """Without a column that is headed as countries, any column that has this one will do."""
    columns = [[*filter(None, labels(column))] for column in named]
    countries = next((x for x in columns if any(map(country_code, x))), [])
    if value == THE_ONLY_ONE and len(countries) < 2:
        return {}
    for column in (named or every) if value != THE_ONLY_ONE else ():
        if wanted := {x for x in labels(column) if means(COUNTRY, value, x, headed=bool(named))}:
            return {column: _closest(value, wanted)}
    hint = suggest(value, columns[0]) if columns else "No column is headed as countries."
    error = NoSuchCountry(f"select: no row has the country {quoted(value)}. {hint}")
    error.countries = countries
    raise error


def columns_named(key: str, headings: Mapping[int, str]) -> list[int]:
    """Those that a key fits best."""
    exact = [column for column, heading in headings.items() if heading == key]
    if key == COUNTRY:
        return exact or [column for column, x in headings.items() if COUNTRY_HEADING.fullmatch(x)]
    return exact or [column for column, x in headings.items() if loosen(x) == loosen(key)]


def means(key: str, value: str, label: str, headed: bool = True) -> bool:
    """Whether a key's value can mean a label. Two letters are a country only under a heading."""
    if headed and loosen(value) in spellings(label):
        return True
    code = country_code(value) if key == COUNTRY and (headed or len(label) > 2) else None
    return code is not None and code == country_code(label)


def _closest(value: str, labels: set[str]) -> set[str]:
    return labels & {value} or {x for x in labels if loosen(x) == loosen(value)} or labels
