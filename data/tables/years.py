"""The spellings of a year, and of the shorter periods."""

import re
from functools import lru_cache
from typing import NoReturn

from cesdemand.data.tables.grid import Unreadable, quoted
from cesdemand.model.errors import InputError

YEAR_HEADING = re.compile(
    r"(# ?)?((calendar[ _]?)?years?|yr|(kalender)?(å|a\u030a|aa)r(stal)?|jahr|time[ _]period):?",
    re.IGNORECASE,
)
# These may also head an ordinary series, such as a trend.
TIME_HEADING = re.compile(
    r"(# ?)?(time|tid|period(en?)?|quarter|kvartal|month|måned"
    r"|(observation[ _]|ref[ _])?dates?|dato):?",
    re.IGNORECASE,
)

_Y = r"(1[89]\d\d|2\d\d\d)"
_MONTH = r"(?:jan|feb|mar|apr|ma[yj]|jun|jul|aug|sep|o[ck]t|nov|dec)[a-z]{0,6}\.?"
_CLOCK = r"(?:[ t]\d\d?[:.]\d\d[\d:.]{0,13} ?(?:z|[ap]m|[+-]\d\d:?\d\d)?)?"
# A footnote, or a word on how final the figures are: 2021*, 2021 1), 2021 (p), 2021 [note 3].
_MARK = (
    r" ?[*†‡¹²³⁴-⁹⁾]+| ?[bper]| ?f| (?:\d\d?|[a-z])\)| ?[(\[](?:(?:note )?\d\d?|[a-z*]"
    r"|(?:prel|prov|rev|est|forel)\w*\.?)[)\]]"
)
_YEAR = re.compile(
    rf"(?:yr?|fy ?|x|')?{_Y}(?:[.,]0+|y|-?a1?|jj00|(?:{_MARK}){{1,2}}| \[yr\d{{4}}\])?",
    re.IGNORECASE,
)
_WITH_WORDS = re.compile(rf"(.*[^\W\d_].*?)[\s_,:(-]+{_Y}\)?|{_Y}[\s_,:]+(.*[^\W\d_].*)")
_DATE = re.compile(
    rf"(?:{_Y}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_Y}"
    rf"|\d\d?\.?[- ]{_MONTH}[- ]{_Y}|{_MONTH} \d\d?, {_Y}){_CLOCK}",
    re.IGNORECASE,
)
_FISCAL = re.compile(rf"(?:fy ?)?{_Y} ?[-–/] ?(\d\d|\d{{4}})(?:{_MARK}){{0,2}}", re.IGNORECASE)
_ANY_YEAR = re.compile(r"(\d{1,4})(?:[.,]00?)?|([12])[.,\s](\d{3})")
_SHORTER = {
    frequency: re.compile(pattern, re.IGNORECASE)
    for frequency, pattern in {
        "monthly": rf"{_Y}(?:[-_ ]?mm?\d\d?|[-/](?:0[1-9]|1[0-2])|[- ]{_MONTH})"
        rf"|{_MONTH}[- ](?:{_Y}|\d\d)|\d\d?[-/]{_Y}",
        "quarterly": rf"{_Y}[-_ :.]?(?:q|k[vw]?) ?0?[1-4]"
        rf"|(?:[qk][1-4]|[1-4]\. ?kv\w*\.?)[-/ ]?{_Y}",
        "half-yearly": rf"{_Y}[-_ ]?(?:h|s|hj0)[12]",
        "weekly": rf"{_Y}[-_ ]?[wu]\d\d?",
        "daily": rf"{_Y}m\d\d?d\d\d?",
    }.items()
}


def year_of(text: str, headed: bool = False) -> int | None:
    """The year that a cell spells: 1800 to 2999, or any if its column is `headed` as years."""
    return _year_of(text, headed) if 0 < len(text) <= 40 else None


@lru_cache(maxsize=4096)
def _year_of(text: str, headed: bool) -> int | None:
    match = _YEAR.fullmatch(text) or _DATE.fullmatch(text) or (headed and _ANY_YEAR.fullmatch(text))
    return (int("".join(match.groups(""))) or None) if match else None


def fiscal_year_of(text: str) -> int | None:
    """The year in which one such as 2006-07 starts."""
    found = _FISCAL.fullmatch(text)
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def year_within(text: str) -> int | None:
    """The first year that any text names."""
    found = re.search(rf"(?<!\d){_Y}(?!\d)", text)
    return int(found[0]) if found else None


def year_and_words(text: str) -> tuple[int, str] | None:
    """Of a heading such as `Current prices 2019`."""
    found = _WITH_WORDS.fullmatch(text) if len(text) <= 200 and not is_period(text) else None
    return (int(found[2] or found[3]), found[1] or found[4]) if found else None


def part_of_a_year(text: str) -> str | None:
    """`quarterly` for Q1 and so on, which divide a year that stands above or beside them."""
    roman = text in ("I", "II", "III", "IV")
    return "quarterly" if roman else frequency_of(f"2000 {text}") or frequency_of(f"{text} 2000")


@lru_cache(maxsize=4096)
def frequency_of(text: str) -> str | None:
    """`monthly`, `quarterly` and so on, if the cell spells a period shorter than a year."""
    if 6 <= len(text) <= 20:
        return next((name for name, form in _SHORTER.items() if form.fullmatch(text)), None)
    return None


def is_period(text: str) -> bool:
    return bool(year_of(text) or frequency_of(text) or fiscal_year_of(text))


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def refuse_frequency(frequency: str, evidence: str) -> NoReturn:
    raise InputError(
        f"these are {frequency} data ({evidence}), which cannot be turned into years here. "
        "Download annual figures, or sum or average them by year first."
    )


def refuse_year(text: str, place: str) -> NoReturn:
    """Refuse a cell that stands where a year should."""
    if re.fullmatch(rf"{_Y}(0[1-9]|1[0-2])", text):
        refuse_frequency("monthly", f"{place} has {quoted(text)}")
    if isinstance(text, Unreadable):
        raise InputError(f"{place}: {quoted(text)} {text.fault}")
    raise InputError(f"{place}: {quoted(text)} is not a year. Write it as in 2020, or delete it.")


def refuse_repeat(first: str, second: str, where: str) -> NoReturn:
    """Refuse two cells for one period. Two different dates mean that the data are not annual."""
    if first != second and is_date(first) and is_date(second):
        refuse_frequency("monthly or quarterly", f"{quoted(first)} and {quoted(second)}, {where}")
    year = year_of(first, headed=True)
    period = f"the year {year}" if year else f"the period {quoted(first)}"
    raise InputError(f"{period} occurs twice, {where}. Keep one of them.")
