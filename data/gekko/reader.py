"""FRML text to equations. It is parsed, and never run."""

import math
import re
from dataclasses import dataclass, replace
from typing import NoReturn

from cesdemand.data.gekko.functions import FUNCTIONS, RESERVED, call
from cesdemand.data.gekko.tokens import Token, tokens
from cesdemand.model.errors import InputError, listing
from cesdemand.model.limits import MAX_YEARS
from cesdemand.model.specification.formulas import Call, Equation, Formula, Series

MAX_LENGTH = 10_000_000  # characters; all of ADAM is under a tenth of this
MAX_NESTING = 100  # brackets, signs, powers and divisions within each other
MAX_TERMS = 100_000  # in a formula whose differences and moving sums are written out

_CODE = re.compile(r"_[a-z_]?(?:(?P<add>j[_dr]|j$)|_{1,2})?(?:(?P<switch>d)|_)?[fz_]{0,2}")
_NOTES = {
    "sign": "-x**y is read as -(x**y), but Gekko reads (-x)**y. Add brackets.",
    "chain": "x**y**z is read as x**(y**z), but Gekko reads (x**y)**z. Add brackets.",
    "commands": "the commands after RUNBEFORE or RUNAFTER are Gekko's, and are not run.",
    "predict": "an equation whose code starts with P is not run, as in Gekko.",
    "switch": "this series has an equation, and is also the D or Z series of another's code.",
}


@dataclass(frozen=True)
class Listing:
    """A block of equations, how it spells each name, and what a reader should know."""

    equations: list[Equation]
    spelling: dict[str, str]
    notes: list[str]


def parse_frml(text: str) -> Listing:
    """Any error names its line."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_LENGTH:,} characters.")
    return _Parser(text, _Parser(text, {}).scalars() if "%" in text else {}).listing()


class _Parser:
    def __init__(self, text: str, scalars: dict[str, float]) -> None:
        self._tokens, self._ahead = tokens(text), list[Token]()
        self._token = self._previous = next(self._tokens)
        self._spelling: dict[str, str] = {}
        self._scalars = scalars
        self._noted: dict[str, list[int]] = {}
        self._after: dict[str, str] = {}  # y or t, by series
        self._terms = 0

    def listing(self) -> Listing:
        equations: dict[str, Equation] = {}
        while self._token.kind != "end":
            if self._accept("after", "after2"):
                self._end()
            elif self._accept("val"):
                self._scalar()
            elif self._token.kind == "commands":
                self._note("commands", self._next().line)
            elif self._token.kind == "cut" or self._token.text in ("$", ";"):
                self._next()  # a cut is a printed listing's mark for lines left out
            elif (new := self._equation()) and (
                old := equations.setdefault(new.name, new)
            ) is not new:
                name = self._spelling[new.name]
                raise InputError(f"line {new.line}: {name} has an equation on line {old.line}.")
        if not equations:
            raise InputError("it has no equations to solve. Each reads FRML <code> left = right $.")
        later = sorted(self._after, key=self._after.__getitem__)  # every T runs before any Y
        for turn, name in enumerate(later, 1):
            equations[name] = replace(equations[name], turn=turn)
        self._compare(equations)
        notes = [
            f"{'Lines' if lines[1:] else 'Line'} {listing(lines, 20)}: {_NOTES[kind]}"
            for kind, lines in self._noted.items()
        ]
        return Listing(list(equations.values()), self._spelling, notes)

    def scalars(self) -> dict[str, float]:
        """The first value of each VAL, which an equation above it can read too."""
        found: dict[str, float] = {}
        while self._token.kind != "end":
            opens = self._previous is self._token or self._previous.text in ("$", ";")
            while opens and self._accept("val"):
                self._scalar()
                found = self._scalars | found
            self._next()
        return found

    def _note(self, kind: str, line: int) -> None:
        lines = self._noted.setdefault(kind, [])
        if lines[-1:] != [line]:
            lines.append(line)

    def _compare(self, equations: dict[str, Equation]) -> None:
        for e in equations.values():
            for name in (f"d{e.name}", f"z{e.name}") if e.switch else ():
                if name in equations and not equations[name].turn:
                    self._note("switch", equations[name].line)

    def _scalar(self) -> None:
        if self._token.kind not in ("name", "scalar"):
            self._fail("a name")
        name = self._next().text.lower().lstrip("%")
        self._expect("=")
        self._scalars[name] = (-1 if self._accept("+", "-") == "-" else 1) * self._number()
        self._accept("$", ";")

    def _equation(self) -> Equation | None:
        line, self._terms = self._token.line, 0
        self._expect("frml", "FRML")
        if self._token.kind not in ("name", "tags"):
            self._fail("a code such as _I")
        code, left = self._next(), FUNCTIONS.get(self._token.text.lower())
        level = left.level if left and self._peek(1) == "(" else None
        if level:
            self._next()
            self._next()
        name = self._name()
        if level:
            self._expect(")")
        self._expect("=")
        right = self._sum(0)
        self._end()
        plain = Equation(line, name, level(Series(name, -1), right) if level else right)
        kind = _class_of(code, name)
        if kind == "p":
            self._note("predict", line)
            return None
        if kind in ("y", "t"):
            self._after[name] = kind
            return plain
        if code.kind == "tags":  # the terms are written out already
            return replace(plain, optional=frozenset(t + name for t in ("j", "jd", "jr", "d", "z")))
        return self._coded(plain, code) if kind == "_" else plain

    def _coded(self, plain: Equation, code: Token) -> Equation:
        if not (found := _CODE.fullmatch(code.text.lower())) or _misplaced(found):
            raise InputError(
                f"line {code.line}: {code.text} is not a code. After _ and a class letter come J_, "
                "JD, JR or __, and then D or _."
            )
        add = (found["add"] or "").rstrip("_") or None
        equation = replace(plain, add=add, switch=bool(found["switch"]))
        for name in equation.implied:
            prefix = name[: len(name) - len(plain.name)].upper()
            self._spelling.setdefault(name, prefix + self._spelling[plain.name])
        return replace(equation, optional=frozenset(equation.implied))

    def _sum(self, depth: int) -> Formula:
        terms = [self._product(depth)]
        while sign := self._accept("+", "-"):
            term = self._product(depth)
            terms.append(term if sign == "+" else call("-", term))
        return call("+", *terms) if terms[1:] else terms[0]

    def _product(self, depth: int) -> Formula:
        formula, length = self._power(depth), 0
        while sign := self._accept("*", "/", "%"):
            length += 1
            formula = call(sign, formula, self._power(depth + length))
        if length and _height(formula) > 2 * MAX_NESTING:
            self._too_deep()
        return formula

    def _power(self, depth: int, within: str = "") -> Formula:
        """`within` names the note to give if a power follows."""
        if depth > MAX_NESTING:
            self._too_deep()
        if sign := self._accept("+", "-"):
            signed = self._power(depth + 1, within or ("sign" if sign == "-" else ""))
            return signed if sign == "+" else call("-", signed)
        base, line = self._atom(depth + 1), self._token.line
        if not self._accept("**", "^"):
            return base
        power = self._power(depth + 1, "chain")
        if within == "chain" or (within and not (isinstance(power, float) and power % 2 == 1)):
            self._note(within, line)
        return call("**", base, power)

    def _atom(self, depth: int) -> Formula:
        self._terms += 1
        if self._token.kind in ("number", "scalar"):
            return self._number()
        if self._accept("("):
            inner = self._sum(depth)
            self._expect(")")
            return inner
        word = self._token.text.lower()
        if word in FUNCTIONS and (
            word in RESERVED or (self._peek(1) == "(" and not self._lag_ahead())
        ):
            return self._function(depth)
        name = self._name()
        opening = self._accept("(", "[")
        return self._shifted(name, ")" if opening == "(" else "]") if opening else Series(name)

    def _lag_ahead(self) -> bool:
        at = 3 if self._peek(2) in ("+", "-") else 2
        return self._peek(at)[:1] in tuple("0123456789.") and self._peek(at + 1) == ")"

    def _function(self, depth: int) -> Formula:
        word, before = self._next().text.lower(), self._terms
        function = FUNCTIONS[word]
        self._expect("(")
        arguments: list[Formula | int] = []
        for k in range(function.arguments):
            if k:
                self._expect(",", f"{function.arguments} arguments of {word}")
            arguments.append(self._sum(depth if word in RESERVED else depth + 2))
        copies = 2 if function.level and word != "log" else function.copies
        if function.span:
            self._expect(",", f"a number of years, as in {word}(x, 2)")
            if (years := self._number()) % 1 or not 0 < years <= MAX_YEARS:
                raise InputError(
                    f"line {self._previous.line}: {word} takes 1 to {MAX_YEARS} whole years."
                )
            arguments.append(int(years))
            copies = 1 if word == "lag" else int(years)
        self._expect(")")
        self._terms = before + copies * (self._terms - before)
        if copies > 1 and self._terms > MAX_TERMS:
            raise InputError(
                f"line {self._previous.line}: written out, the formula is over the limit of "
                f"{MAX_TERMS:,} terms. Split it into several equations."
            )
        return function.expand(*arguments)

    def _number(self) -> float:
        text = self._token.text.lower()
        if self._token.kind == "scalar" and text[1:] not in self._scalars:
            raise InputError(f"line {self._token.line}: no VAL gives {self._token.text} a value.")
        if self._token.kind == "scalar":
            return self._scalars[self._next().text.lower()[1:]]
        if self._token.kind != "number" or not math.isfinite(float(text)):
            self._fail("a number below 1e308")
        return float(self._next().text)

    def _shifted(self, name: str, closing: str) -> Formula:
        """A lag between two years weighs them both."""
        sign = -1 if self._accept("+", "-") == "-" else 1
        if self._token.kind != "number" or float(self._token.text) > MAX_YEARS:
            known = ", ".join(FUNCTIONS)
            self._fail(f"a lag such as {self._spelling[name]}(-1) (the functions are {known})")
        whole, part = divmod(sign * self._number(), 1)
        self._expect(closing)
        early, late = Series(name, int(whole)), Series(name, int(whole) + 1)
        return call("+", call("*", 1 - part, early), call("*", part, late)) if part else early

    def _name(self) -> str:
        if self._token.kind != "name" or self._token.text.lower() in RESERVED:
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

    def _peek(self, steps: int) -> str:
        while len(self._ahead) < steps:
            self._ahead.append(next(self._tokens))
        return self._ahead[steps - 1].text

    def _next(self) -> Token:
        following = self._ahead.pop(0) if self._ahead else next(self._tokens)
        self._previous, self._token = self._token, following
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


def _class_of(code: Token, name: str) -> str:
    """A code's first letter. ModelFlow's tags are free text, so they must be plainly Gekko's."""
    text = code.text.lower()
    if code.kind != "tags":
        return text[0]
    tag = text[1:-1].partition(",")[0].strip()
    return tag[0] if tag in ("y", "t", "p") or (tag[:1] == "y" and name[0] in "jz") else ""


def _misplaced(code: re.Match[str]) -> bool:
    """The code is positional."""
    return code.start("add") not in (-1, 2) or code.start("switch") not in (-1, 4)


def _height(formula: Formula) -> int:
    level, height = {0: formula}, 0
    while level := {id(x): x for f in level.values() if isinstance(f, Call) for x in f.arguments}:
        height += 1
    return height
