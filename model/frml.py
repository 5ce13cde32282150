"""FRML equations as Pyomo expressions, and a block of them as one model over all years."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expr_if, Set, Var, ceil, exp, floor, log, quicksum

from cesdemand.model.core.setting import Expr
from cesdemand.model.specification.formulas import Call, Equation, Formula, Series

Lookup = Callable[[str, int], Expr]
Cells = dict[tuple[str, int], float]

OPERATIONS: dict[str, Callable[..., Expr]] = {
    "+": lambda *terms: quicksum(terms),
    "-": operator.neg,
    "*": operator.mul,
    "/": operator.truediv,
    "**": lambda base, power: math.pow(base, power) if _are_numbers(base, power) else base**power,
    "%": lambda a, b: math.fmod(a, b) if _are_numbers(a, b) else _remainder(a, b),
    "log": log,
    "exp": exp,
    "abs": abs,
    "max": lambda a, b: max(a, b) + 0 * (a + b) if _are_numbers(a, b) else Expr_if(b <= a, a, b),
    "min": lambda a, b: min(a, b) + 0 * (a + b) if _are_numbers(a, b) else Expr_if(a <= b, a, b),
}


def _are_numbers(*items: Any) -> bool:
    return all(isinstance(item, int | float) for item in items)


def _remainder(a: Expr, b: Expr) -> Expr:
    """With the sign of `a`, as in Gekko."""
    return a - b * Expr_if(a / b >= 0, floor(a / b), ceil(a / b))


def evaluate(formula: Formula, at: Lookup, t: int) -> Expr:
    """The formula in a year, as whatever `at(name, year)` gives: expressions or numbers."""
    if isinstance(formula, Series):
        return at(formula.name, t + formula.shift)
    if not isinstance(formula, Call):
        return formula
    year = t + formula.shift
    return OPERATIONS[formula.operation](*(evaluate(x, at, year) for x in formula.arguments))


def outcome(equation: Equation, at: Lookup, t: int) -> Expr:
    """y: f with its add factor, and as far as D switches the equation off, Z."""
    switch = at(f"d{equation.name}", t) if equation.switch else 0.0
    name, known = equation.name, _are_numbers(switch)
    if known and switch == 1:
        return at(f"z{name}", t)
    y = evaluate(equation.right, at, t)
    if equation.add:
        add = at(equation.add + name, t)
        y = y * (1 + add) if equation.add == "jr" else y + add
    return y if known and not switch else (1 - switch) * y + switch * at(f"z{name}", t)


def after_solving(equations: Sequence[Equation]) -> list[Equation]:
    """Gekko's own last steps: each Z is set to its series, and J to what gives that with D off."""
    taken, turn = {e.name for e in equations}, max((e.turn for e in equations), default=0) + 1
    steps = []
    for e in (e for e in equations if e.switch):
        y = Series(e.name)
        steps.append(Equation(e.line, f"z{e.name}", y, turn=turn))
        if e.add:
            ratio = Call("+", (Call("/", (y, e.right)), -1.0))
            gap = Call("+", (y, Call("-", (e.right,))))
            refitted = ratio if e.add == "jr" else gap
            steps.append(
                Equation(e.line, e.add + e.name, refitted, turn=turn, only_if=f"d{e.name}")
            )
    return [step for step in steps if step.name not in taken]


class Timing:
    """Which value of a series an equation sees.

    A series that is computed after the solve keeps the bank's value until its turn has come. With
    `constant_end`, a solved series stays at its last value beyond the last year.
    """

    def __init__(self, equations: Sequence[Equation], years: range, constant_end: bool) -> None:
        self.years, self._constant_end = years, constant_end
        self._turns = {equation.name: equation.turn for equation in equations}

    def has_run(self, reader: Equation, series: Series) -> bool:
        """Whether the reader sees the series' own equation, in the years solved."""
        if (turn := self._turns.get(series.name)) is None:
            return False
        return not turn or series.shift < 0 or (series.shift == 0 and turn < reader.turn)

    def solved_year(self, reader: Equation, series: Series, t: int) -> int | None:
        """The year of the solution that it sees in `t`, or None if it sees the bank."""
        year = min(t + series.shift, self.years[-1]) if self._constant_end else t + series.shift
        return year if year in self.years and self.has_run(reader, series) else None

    def value(self, equation: Equation, t: int, solved: Lookup, bank: Lookup) -> Expr:
        """What an equation gives in a year."""

        def at(name: str, year: int) -> Expr:
            seen = self.solved_year(equation, Series(name, year - t), t)
            return bank(name, year) if seen is None else solved(name, seen)

        if equation.only_if and _are_numbers(on := at(equation.only_if, t)) and not on:
            return bank(equation.name, t)
        return outcome(equation, at, t)


def build_block(equations: Sequence[Equation], timing: Timing, bank: Cells, starts: Cells) -> Any:
    """Each residual is relative to its series' first value, if that is above 1."""
    m, by_name = ConcreteModel(name="frml"), {equation.name: equation for equation in equations}
    m.cells = Set(initialize=[(name, t) for name in by_name for t in timing.years], dimen=2)
    m.series = Var(m.cells, initialize=lambda _, name, t: starts[name, t])
    m.bank = Var(Set(initialize=list(bank), dimen=2), initialize=bank)
    m.bank.fix()
    switches = {f"d{e.name}" for e in equations if e.switch} | {e.only_if for e in equations}

    def given(name: str, t: int) -> Expr:
        return bank[name, t] if name in switches else m.bank[name, t]

    def rule(m: Any, name: str, t: int) -> Expr:
        y = timing.value(by_name[name], t, lambda *cell: m.series[cell], given)
        return (m.series[name, t] - y) / max(1.0, abs(starts[name, timing.years[0]])) == 0

    m.equation = Constraint(m.cells, rule=rule)
    return m
