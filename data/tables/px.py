"""PC-Axis files, as the Nordic offices publish them. Only the file's first language is read."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress

from cesdemand.data.tables.cubes import Dimension, cube_size, read_cube
from cesdemand.data.tables.grid import Found
from cesdemand.model.errors import InputError

_START = re.compile(
    r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|MATRIX|DECIMALS|CREATION-DATE)\s*=.*;"
)
_TOKEN = re.compile(r'"[^"]*"|[=;,]|[^"=;,]+')
_CELL = re.compile(r'"([^"]*)"|([^\s,;"]+)')
Keywords = dict[tuple[str, ...], list[str]]  # by name and then variable


def is_px(text: str) -> bool:
    return _START.match(text[:200]) is not None


def declared_encoding(content: bytes) -> str | None:
    """A PX file's. One that is valid UTF-8 has been saved again as that, whatever it declares."""
    top = content[:4000]
    named = re.search(rb'^CODEPAGE\s*=\s*"([\w-]{1,30})"', top, re.MULTILINE)
    if not named and not is_px(top.decode("latin-1")):
        return None
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return None
    with suppress(LookupError):
        if named:
            return codecs.lookup(named[1].decode()).name
    # Without CHARSET="ANSI" the format means DOS, whose letters lie below those of Windows.
    dos, windows = (len(re.findall(x, content)) for x in (rb"[\x80-\xa5]", rb"[\xc0-\xff]"))
    return "cp850" if dos > windows and not re.search(rb'(?i)CHARSET\s*=\s*"ANSI', top) else None


def read_px(text: str, select: Mapping[str, str]) -> tuple[Found, str]:
    """The series and the title."""
    keywords, data = _keywords(text)
    if any(key[0] == "KEYS" for key in keywords):
        raise InputError("this PX file is sparse (it has KEYS). Download it as JSON-stat or CSV.")
    dimensions = []
    for name in [*keywords.get(("STUB",), []), *keywords.get(("HEADING",), [])]:
        texts = keywords.get(("VALUES", name), [])
        codes = keywords.get(("CODES", name), texts)
        if not texts or len(codes) != len(texts):
            raise InputError(
                f"this PX file lacks the VALUES of '{name}', or has other CODES. Download it again."
            )
        listed = keywords.get(("TIMEVAL", name))
        periods = _periods(listed or [], len(texts))
        dimensions.append(Dimension(name, codes, texts, listed is not None, periods))
    size, cells = cube_size(dimensions), []
    for found in _CELL.finditer(data):
        cells.append("0" if found[1] == "-" else found[1] or found[2] or "")  # PX's sign for nil
        if len(cells) > size:
            break
    if len(cells) == size and data[-1] not in '; \t\n,"':
        raise InputError(
            "this PX file ends inside a number, so it is cut short. Download it again."
        )
    title = " ".join(keywords.get(("TITLE",), []) + keywords.get(("UNITS",), []))
    return read_cube(dimensions, cells.__getitem__, len(cells), select), title


def _periods(timeval: list[str], count: int) -> list[str]:
    """Those that TIMEVAL lists or gives a range of, if there are as many as VALUES."""
    text = ",".join(timeval)
    if not (scale := re.search(r"TLIST\s*\(\s*([AHQM])1", text)):
        return []
    per_year = {"A": 1, "H": 2, "Q": 4, "M": 12}[scale[1]]
    found = re.findall(r"(\d{4})[A-Z]?(\d{0,2})", text)
    times = [int(year) * per_year + int(part or 1) - 1 for year, part in found]
    if "-" in text and len(times) == 2:
        times = list(range(times[0], times[1] + 1))
    periods = [f"{time // per_year}{scale[1]}{time % per_year + 1}" for time in times]
    return periods if len(periods) == count else []


def _keywords(text: str) -> tuple[Keywords, str]:
    """The statements before `DATA=`, and the text after it."""
    keywords: Keywords = {}
    key: list[str] = []
    items: list[list[str]] = []  # a long text comes in pieces
    for found in _TOKEN.finditer(text):
        token = found[0].strip()
        if token == "=" and not items:
            if key == ["DATA"]:
                return keywords, text[found.end() :]
            items = [[]]
        elif token == ";":
            keywords[tuple(key)], key, items = ["".join(pieces) for pieces in items], [], []
        elif not items:
            key += filter(None, [token[1:-1] if token.startswith('"') else token.strip("(), \n")])
        elif token == ",":
            items.append([])
        else:
            items[-1].append(token.strip('"'))
    raise InputError("this PX file has no DATA, so it is cut short or damaged. Download it again.")
