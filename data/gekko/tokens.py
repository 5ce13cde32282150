"""The words of FRML text, without its comments and the sections that hold no equations."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from cesdemand.model.errors import InputError

_TYPOGRAPHY = str.maketrans("‐‑‒–—−∗×·⋅", "------****", "\u00ad\u200b\ufeff")
_TOKEN = re.compile(
    r"""(?P<skip>\s+ | (?:\(\)|//)[^\n]*) | (?P<comment>/\*)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) | (?P<name>[^\W\d]\w*)
      | (?P<scalar>%[^\W\d]\w*) | (?P<tags><[^<>\n$]*>) | (?P<cut>\[?…\]?) | (?P<sign>\*\*|.)""",
    re.VERBOSE,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_SECTION = re.compile(r"(?im)^[^\S\n]*(?=frml\s|(?:varlist|runbefore|runafter)\b)")
_COMMANDS = re.compile(r"(?im)^[^\S\n]*(?=(?:runbefore|runafter)[^\S\n]*[$;])")


class Token(NamedTuple):
    """A word. A section of Gekko's commands is one, of the kind `commands`."""

    kind: str
    text: str
    line: int


def tokens(text: str) -> Iterator[Token]:
    """After the last, `end` for ever."""
    text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)
    at, line, opening = 0, 1, True
    while found := _TOKEN.match(text, at):
        kind, end, word = str(found.lastgroup), found.end(), found[0].lower()
        if kind == "comment":
            end = _end_of_comment(text, at, line)
        elif opening and word in ("varlist", "runbefore", "runafter"):
            following = (_COMMANDS if word == "varlist" else _SECTION).search(text, end)
            end = following.end() if following else len(text)
            if word != "varlist" and text[found.end() : end].strip("$; \t\n"):
                yield Token("commands", found[0], line)
        elif kind != "skip":
            opening = word in ("$", ";") or kind == "cut"
            yield Token(kind, found[0], line)
        line, at = line + text.count("\n", at, end), end
    while True:
        yield Token("end", "", line)


def _end_of_comment(text: str, start: int, line: int) -> int:
    """Comments may lie within each other."""
    depth = 0
    for mark in _COMMENT_MARK.finditer(text, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    raise InputError(f"line {line}: the comment that starts with /* has no */.")
