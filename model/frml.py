"""A block of FRML equations as one Pyomo model over all years."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

from pyomo.core import ConcreteModel, Constraint, Set, Var, exp, log, quicksum

from cesdemand.model.equations.system import Expr


class Series(NamedTuple):
    """A series in a formula: `x(-1)` has shift -1. Names are in lower case."""

    name: str
    shift: int = 0


class Call(NamedTuple):
    """An operator or a function, applied to formulas."""

    operation: str
    arguments: tuple[Any, ...]


Formula = float | Series | Call

DIFFERENCES = ("dif", "dlog")
OPERATIONS: dict[str, Callable[..., Expr]] = {
    "+": lambda *terms: quicksum(terms),
    "-": operator.neg,
    "*": lambda *factors: reduce(operator.mul, factors),
    "/": operator.truediv,
    "**": lambda base, power: math.pow(base, power) if _are_numbers(base, power) else base**power,
    "log": log,
    "exp": exp,
    "abs": abs,
}


@dataclass(frozen=True)
class Equation:
    """`left(name) = right`, with what its code adds."""

    line: int
    name: str
    left: str | None  # log, dlog or dif
    right: Formula
    add: str | None = None  # the add factor's prefix: j, jd or jr
    switch: bool = False  # whether the D and Z series can exogenise it
    optional: frozenset[str] = field(default_factory=frozenset)  # series that are 0 if missing

    def series(self) -> set[Series]:
        """Every series that it reads."""
        own = [Series(self.name, -1)] * (self.left in DIFFERENCES)
        terms = [self.add] * bool(self.add) + ["d", "z"] * self.switch
        return {*_leaves(self.right), *own, *(Series(f"{term}{self.name}") for term in terms)}


def _leaves(formula: Formula) -> Iterator[Series]:
    if isinstance(formula, Series):
        yield formula
    elif isinstance(formula, Call):
        inner = {leaf for argument in formula.arguments for leaf in _leaves(argument)}
        yield from inner
        if formula.operation in DIFFERENCES:
            yield from (Series(name, shift - 1) for name, shift in inner)


def _are_numbers(*items: Any) -> bool:
    return all(isinstance(item, int | float) for item in items)


Lookup = Callable[[str, int], Expr]


def evaluate(formula: Formula, at: Lookup, t: int) -> Expr:
    """The formula in a year, as whatever `at(name, year)` gives: expressions or numbers."""
    if isinstance(formula, Series):
        return at(formula.name, t + formula.shift)
    if not isinstance(formula, Call):
        return formula
    if formula.operation in DIFFERENCES:
        now, before = (evaluate(formula.arguments[0], at, year) for year in (t, t - 1))
        return now - before if formula.operation == "dif" else log(now / before)
    return OPERATIONS[formula.operation](*(evaluate(x, at, t) for x in formula.arguments))


def level(equation: Equation, at: Lookup, t: int) -> Expr:
    """f: the right side, solved for the level of the left."""
    right = evaluate(equation.right, at, t)
    if equation.left in DIFFERENCES:
        before = at(equation.name, t - 1)
        return before + right if equation.left == "dif" else before * exp(right)
    return exp(right) if equation.left else right


def outcome(equation: Equation, at: Lookup, t: int, switch: float) -> Expr:
    """y: f with its add factor, and as far as D switches the equation off, Z."""
    name = equation.name
    if switch == 1:
        return at(f"z{name}", t)
    y = level(equation, at, t)
    if equation.add:
        add = at(equation.add + name, t)
        y = y * (1 + add) if equation.add == "jr" else y + add
    return (1 - switch) * y + switch * at(f"z{name}", t) if switch else y


def build_block(
    equations: Sequence[Equation],
    values: Mapping[tuple[str, int], float],
    sizes: Mapping[str, float],
    years: range,
) -> Any:
    """`values` are data, and starting values where an equation applies.

    Each residual is relative to its series' size, so that the units of money do not matter.
    """
    m, by_name = ConcreteModel(name="frml"), {equation.name: equation for equation in equations}
    m.cells = Set(initialize=list(values), dimen=2)
    m.series = Var(m.cells, initialize=values)
    for (name, t), variable in m.series.items():
        variable.fixed = name not in by_name or t not in years

    def rule(m: Any, name: str, t: int) -> Expr:
        switch = values[f"d{name}", t] if by_name[name].switch else 0.0
        y = outcome(by_name[name], lambda name, t: m.series[name, t], t, switch)
        return (m.series[name, t] - y) / sizes[name] == 0

    m.equation = Constraint(list(by_name), years, rule=rule)
    return m
