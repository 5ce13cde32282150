"""Pyomo expressions as FRML text, with their constant parts worked out."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from pyomo.core import expr as px
from pyomo.core import value

from cesdemand.model.errors import InputError

_SUM, _PRODUCT, _ATOM = range(3)
_SPELT = str.maketrans({"æ": "ae", "ø": "oe", "å": "aa", "Æ": "Ae", "Ø": "Oe", "Å": "Aa"})


class Text(NamedTuple):
    """A formula that is not a constant, how tightly it binds, and a number that multiplies it."""

    text: str
    binding: int = _ATOM
    factor: float = 1.0


Term = float | Text


def identifier(name: str, taken: set[str]) -> str:
    """A name that FRML accepts and that is not yet in `taken`, to which it is added."""
    plain = unicodedata.normalize("NFKD", name.translate(_SPELT)).encode("ascii", "ignore").decode()
    stem = re.sub(r"\W+", "_", plain)
    stem = stem if stem[:1].isalpha() else f"x{stem}"
    unique, number = stem, 1
    while unique.lower() in taken:
        number += 1
        unique = f"{stem}{number}"
    taken.add(unique.lower())
    return unique


class Statement(NamedTuple):
    """An equation for a series, or for its log."""

    code: str
    name: str
    right: Term
    logged: bool = False

    @property
    def reads(self) -> set[str]:
        """The words of its right side that are not lags or functions."""
        return set(re.findall(r"\b[A-Za-z]\w*\b(?!\()", _shown(self.right, _SUM)))

    @property
    def implied(self) -> list[str]:
        """The names, in lower case, that Gekko takes for its J, D and Z series."""
        prefixes = [self.code[2:4].strip("_"), *("DZ" if self.code[4:5] == "D" else "")]
        return [(prefix + self.name).lower() for prefix in prefixes if prefix]

    def damped(self) -> "Statement":
        return self._replace(code=f"{self.code:_<6}Z")

    def text(self) -> str:
        left = f"log({self.name})" if self.logged else self.name
        line = f"FRML {self.code:<7} {left} = {_shown(self.right, _SUM)} $"
        return textwrap.fill(
            line, 100, subsequent_indent=" " * 13, break_long_words=False, break_on_hyphens=False
        )


def written(node: Any, leaf: Callable[[Any], Term | None]) -> Term:
    """`leaf` gives the term for a variable, or for a named expression (None to expand it)."""
    if not hasattr(node, "is_expression_type"):
        return float(node)
    if node.is_named_expression_type() or not node.is_expression_type():
        term = leaf(node)
        return written(node.expr, leaf) if term is None else term
    if isinstance(node, px.Expr_ifExpression):
        return _chosen(node.args[0], node.args[1], node.args[2], leaf)
    terms = [written(argument, leaf) for argument in node.args]
    if not any(isinstance(term, Text) for term in terms):
        return float(value(node.create_node_with_local_data(tuple(terms))))
    if isinstance(node, px.SumExpression):
        return added(*terms)
    if isinstance(node, px.ProductExpression):
        return multiplied(*terms)
    if isinstance(node, px.NegationExpression):
        return multiplied(-1.0, terms[0])
    if isinstance(node, px.DivisionExpression):
        return divided(*terms)
    if isinstance(node, px.PowExpression):
        # In brackets, since Gekko reads -x**2 as (-x)**2.
        return Text(f"({_shown(terms[0], _ATOM)}**{_shown(terms[1], _ATOM)})")
    if node.getname() in ("floor", "ceil"):
        raise InputError("an equation takes a remainder (%), which cannot be exported.")
    if node.getname() == "sqrt":
        return Text(f"({_shown(terms[0], _ATOM)}**0.5)")
    return called(node.getname(), terms[0])


def _chosen(condition: Any, a: Any, b: Any, leaf: Callable[[Any], Term | None]) -> Term:
    """A condition on parameters is settled here. Any other is that of a `min` or a `max`."""
    sides = [written(side, leaf) for side in condition.args]
    if not any(isinstance(side, Text) for side in sides):
        return written(a if value(condition.create_node_with_local_data(tuple(sides))) else b, leaf)
    function = "min" if sides[0] == written(a, leaf) else "max"
    return Text(f"{function}({_shown(sides[0], _SUM)}, {_shown(sides[1], _SUM)})")


def added(*terms: Term) -> Term:
    constant = math.fsum(term for term in terms if not isinstance(term, Text))
    formulas = [term for term in terms if isinstance(term, Text)]
    if not formulas or (len(formulas) == 1 and not constant):
        return formulas[0] if formulas else constant
    first, *rest = (_shown(term, _SUM) for term in formulas + ([constant] if constant else []))
    return Text(first + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest), _SUM)


def multiplied(a: Term, b: Term) -> Term:
    if isinstance(a, Text) and isinstance(b, Text):
        return Text(f"{_bare(a, _PRODUCT)} * {_bare(b, _PRODUCT)}", _PRODUCT, a.factor * b.factor)
    if isinstance(b, Text):
        return multiplied(b, a)
    if isinstance(a, Text):
        return a._replace(factor=a.factor * b) if b else 0.0
    return a * b


def divided(a: Term, b: Term) -> Term:
    if not isinstance(b, Text):
        return multiplied(a, 1 / b)
    top, factor = (_bare(a, _PRODUCT), a.factor) if isinstance(a, Text) else ("1", a)
    return multiplied(Text(f"{top} / {_bare(b, _ATOM)}", _PRODUCT), factor / b.factor)


def called(function: str, argument: Term) -> Text:
    """exp undoes a log that spans the whole argument."""
    text = _shown(argument, _SUM)
    if function == "exp" and argument == Text(text) and text.startswith("log("):
        return Text(text[4:-1], _SUM if " " in text or text[4] == "-" else _ATOM)
    return Text(f"{function}({text})")


def _shown(term: Term, binding: int) -> str:
    """Numbers have 15 digits, which hides what rounding does to 1 - σ or to a unit over itself."""
    if not isinstance(term, Text):
        return _bare(Text(f"{term:z.15g}", _SUM if term < 0 else _ATOM), binding)
    size = f"{abs(term.factor):.15g}"
    if size != "1":
        term = Text(f"{size} * {_bare(term, _PRODUCT)}", _PRODUCT, term.factor)
    if term.factor < 0:
        term = Text(f"-{_bare(term, _PRODUCT)}", _SUM)
    return _bare(term, binding)


def _bare(term: Text, binding: int) -> str:
    """Without its factor."""
    return term.text if term.binding >= binding else f"({term.text})"


def in_solving_order(statements: Sequence[Statement], rank: Mapping[str, int]) -> list[Statement]:
    """Each after those that it reads. A loop is cut, and damped, at its series of lowest rank."""
    by_name = {statement.name: statement for statement in statements}
    place = {name: k for k, name in enumerate(by_name)}
    reads = {
        name: sorted((s.reads & by_name.keys()) - {name}, key=place.__getitem__)
        for name, s in by_name.items()
    }
    cut: set[str] = set()
    while True:
        try:
            graph = {name: [x for x in read if x not in cut] for name, read in reads.items()}
            TopologicalSorter(graph).prepare()
            break
        except CycleError as error:
            cut.add(min(error.args[1], key=lambda name: (rank.get(name, len(rank)), place[name])))
    ordered: dict[str, None] = {}
    waiting = [*reversed(by_name)]
    while waiting:  # depth first, which keeps related equations together
        if missing := [name for name in graph[waiting[-1]] if name not in ordered]:
            waiting += reversed(missing)
        else:
            ordered[waiting.pop()] = None
    return [by_name[name].damped() if name in cut else by_name[name] for name in ordered]
