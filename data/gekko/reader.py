"""FRML text to equations. It is parsed, and never run."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from cesdemand.model.errors import InputError
from cesdemand.model.frml import DIFFERENCES, Call, Equation, Formula, Series
from cesdemand.model.limits import MAX_YEARS

MAX_LENGTH = 10_000_000  # characters; all of ADAM is under a tenth of this
MAX_NESTING = 100  # brackets, signs, powers and divisions within each other
MAX_DIFFERENCES = 4  # dif and dlog within each other, each of which doubles the formula

_FUNCTIONS = {name: name for name in ("log", "exp", "abs", *DIFFERENCES)} | {"diff": "dif"}
_TYPOGRAPHY = str.maketrans("‐‑‒–—−∗×·⋅", "------****", "\u00ad\u200b\ufeff")
_TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]+ | (?:\(\)|//)[^\n]*) | (?P<newline>\n)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) | (?P<name>[^\W\d]\w*)
      | (?P<tags><[^<>\n$]*>) | (?P<cut>\[?…\]?) | (?P<sign>\*\*|.)""",
    re.VERBOSE,
)
_CODE = re.compile(r"_[a-z_]?(?:(?P<add>j[_dr]|j$)|_{1,2})?(?:(?P<switch>d)|_)?[fz_]{0,2}")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


@dataclass(frozen=True)
class Listing:
    """A block of equations, and how it spells each name."""

    equations: list[Equation]
    spelling: dict[str, str]


def parse_frml(text: str) -> Listing:
    """Any error names its line."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_LENGTH:,} characters.")
    return _Parser(text).listing()


def _tokens(text: str) -> Iterator[_Token]:
    line = 1
    for found in _TOKEN.finditer(unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)):
        if found.lastgroup == "newline":
            line += 1
        elif found.lastgroup != "skip":
            yield _Token(str(found.lastgroup), found[0], line)
    while True:
        yield _Token("end", "", line)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _tokens(text)
        self._token = self._previous = next(self._tokens)
        self._spelling: dict[str, str] = {}
        self._differences = 0

    def listing(self) -> Listing:
        equations: dict[str, Equation] = {}
        while self._token.kind != "end" and not self._accept("varlist"):
            if self._accept("after", "after2"):
                self._end()
            elif self._token.kind == "cut":  # a printed listing's mark for lines left out
                self._next()
            else:
                new = self._equation()
                if (old := equations.setdefault(new.name, new)) is not new:
                    name = self._spelling[new.name]
                    raise InputError(f"line {new.line}: {name} has an equation on line {old.line}.")
        if not equations:
            raise InputError("it has no equations. Each reads FRML <code> left = right $.")
        return Listing(list(equations.values()), self._spelling)

    def _equation(self) -> Equation:
        line = self._token.line
        self._expect("frml", "FRML")
        if self._token.kind not in ("name", "tags"):
            self._fail("a code such as _I")
        code = self._next()
        left = _FUNCTIONS.get(self._token.text.lower())
        if left in ("log", *DIFFERENCES):
            self._next()
            self._expect("(")
            name = self._name()
            self._expect(")")
        else:
            name, left = self._name(), None
        self._expect("=")
        right = self._sum(0)
        self._end()
        terms = ("j", "jd", "jr", "d", "z")
        if code.kind == "tags":  # the terms are written out already
            return Equation(line, name, left, right, optional=frozenset(t + name for t in terms))
        if not code.text.startswith("_"):  # a label
            return Equation(line, name, left, right)
        if not (found := _CODE.fullmatch(code.text.lower())) or _misplaced(found):
            raise InputError(
                f"line {code.line}: {code.text} is not a code. After _ and a class letter come J_, "
                "JD, JR or __, and then D or _."
            )
        add, switch = (found["add"] or "").rstrip("_") or None, bool(found["switch"])
        used = [add] * bool(add) + ["d", "z"] * switch
        for term in used:
            self._spelling.setdefault(f"{term}{name}", str(term).upper() + self._spelling[name])
        return Equation(line, name, left, right, add, switch, frozenset(f"{t}{name}" for t in used))

    def _sum(self, depth: int) -> Formula:
        terms = [self._product(depth)]
        while sign := self._accept("+", "-"):
            term = self._product(depth)
            terms.append(term if sign == "+" else Call("-", (term,)))
        return Call("+", tuple(terms)) if terms[1:] else terms[0]

    def _product(self, depth: int) -> Formula:
        formula, length = self._power(depth), 0
        while sign := self._accept("*", "/"):
            length += 1
            formula = Call(sign, (formula, self._power(depth + length)))
        if length and _height(formula) > 2 * MAX_NESTING:
            self._too_deep()
        return formula

    def _power(self, depth: int) -> Formula:
        if depth > MAX_NESTING:
            self._too_deep()
        if sign := self._accept("+", "-"):
            signed = self._power(depth + 1)
            return signed if sign == "+" else Call("-", (signed,))
        base = self._atom(depth + 1)
        return Call("**", (base, self._power(depth + 1))) if self._accept("**", "^") else base

    def _atom(self, depth: int) -> Formula:
        if self._token.kind == "number":
            if not math.isfinite(float(self._token.text)):
                self._fail("a number below 1e308")
            return float(self._next().text)
        if self._accept("("):
            return self._bracketed(depth)
        if function := _FUNCTIONS.get(self._token.text.lower()):
            self._next()
            self._expect("(")
            self._differences += function in DIFFERENCES
            if self._differences > MAX_DIFFERENCES:
                self._fail(f"no more than the limit of {MAX_DIFFERENCES} nested dif and dlog")
            inner = self._bracketed(depth)
            self._differences -= function in DIFFERENCES
            return Call(function, (inner,))
        name = self._name()
        opening = self._accept("(", "[")
        return Series(name, self._shift(name, ")" if opening == "(" else "]") if opening else 0)

    def _bracketed(self, depth: int) -> Formula:
        inner = self._sum(depth)
        self._expect(")")
        return inner

    def _shift(self, name: str, closing: str) -> int:
        sign, digits = self._accept("+", "-"), self._token.text
        if not re.fullmatch(r"[0-9]{1,4}", digits) or int(digits) > MAX_YEARS:
            known = ", ".join(_FUNCTIONS)
            self._fail(f"a lag such as {self._spelling[name]}(-1) (the functions are {known})")
        self._next()
        self._expect(closing)
        return -int(digits) if sign == "-" else int(digits)

    def _name(self) -> str:
        if self._token.kind != "name" or self._token.text.lower() in ("frml", *_FUNCTIONS):
            self._fail("a name")
        text = self._next().text
        self._spelling.setdefault(text.lower(), text)
        return text.lower()

    def _end(self) -> None:
        if self._accept("$", ";"):
            return
        if self._token.kind == "end" or self._token.text.lower() in ("frml", "after"):
            raise InputError(
                f"line {self._previous.line}: a $ is missing after '{self._previous.text}'."
            )
        self._fail("an operator or $")

    def _next(self) -> _Token:
        self._previous, self._token = self._token, next(self._tokens)
        return self._previous

    def _accept(self, *texts: str) -> str | None:
        return self._next().text if self._token.text.lower() in texts else None

    def _expect(self, text: str, shown: str | None = None) -> None:
        if not self._accept(text):
            self._fail(shown or f"'{text}'")

    def _fail(self, wanted: str) -> NoReturn:
        found = repr(self._token.text[:40]) if self._token.text else "the end of the file"
        line = self._token.line if self._token.text else self._previous.line
        raise InputError(f"line {line}: expected {wanted}, but found {found}.")

    def _too_deep(self) -> NoReturn:
        raise InputError(
            f"line {self._token.line}: the formula is nested deeper than the limit of "
            f"{MAX_NESTING}. Split it into several equations."
        )


def _misplaced(code: re.Match[str]) -> bool:
    """The code is positional."""
    return code.start("add") not in (-1, 2) or code.start("switch") not in (-1, 4)


def _height(formula: Formula) -> int:
    level, height = [formula], 0
    while level := [x for f in level if isinstance(f, Call) for x in f.arguments]:
        height += 1
    return height
