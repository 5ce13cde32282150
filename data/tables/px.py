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
    """A file that names a one-byte code page and is valid UTF-8 has been saved again as that."""
    if found := re.search(rb'^CODEPAGE\s*=\s*"([\w-]{1,30})"', content[:4000], re.MULTILINE):
        with suppress(UnicodeDecodeError):
            content.decode("utf-8")
            return None
        with suppress(LookupError):
            return codecs.lookup(found[1].decode()).name
    return None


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
        dimensions.append(Dimension(name, codes, texts, ("TIMEVAL", name) in keywords))
    size, cells = cube_size(dimensions), []
    for found in _CELL.finditer(data):
        cells.append("0" if found[1] == "-" else found[1] or found[2] or "")  # PX's sign for nil
        if len(cells) > size:
            break
    title = " ".join(keywords.get(("TITLE",), []) + keywords.get(("UNITS",), []))
    return read_cube(dimensions, cells, select), title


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
