"""Solving a block of FRML equations on a databank."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Var

from cesdemand.data.files.text import read_text
from cesdemand.data.files.toml import fingerprints
from cesdemand.data.gekko.reader import Listing, parse_frml
from cesdemand.data.tables.table import Table, TableOptions, read_table
from cesdemand.model.errors import InputError, listing, naming, spans
from cesdemand.model.frml import Equation, build_block, level, outcome
from cesdemand.model.limits import MAX_YEARS
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.ipopt.tracking import Tracker
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program

Cells = dict[tuple[str, int], float]

_MOST_UNKNOWNS = 1_000_000
_UNDEFINED = (ArithmeticError, ValueError)  # what arithmetic on plain numbers can raise


@dataclass(frozen=True)
class SolvedBlock:
    """Every series of a block, by year, under the block's own spelling."""

    series: pd.DataFrame
    endogenous: list[str]
    years: range
    run: dict[str, Any]


def solve_frml(
    file: Path, bank: Path, options: TableOptions, years: range, choice: Choice
) -> SolvedBlock:
    """All years at once, leads included."""
    clock, solver, text = Stopwatch(), Solver(choice), read_text(file)
    with naming(str(file)):
        block = parse_frml(text)
    equations, names = block.equations, [equation.name for equation in block.equations]
    if not 0 < len(years) <= MAX_YEARS or len(years) * len(names) > _MOST_UNKNOWNS:
        raise InputError(
            f"--years: give the first year and then the last. The limits are {MAX_YEARS} years "
            f"and {_MOST_UNKNOWNS:,} equations times years."
        )
    with clock.stage("translate"), collector_paused():
        values, guessed = _cells(block, read_table(bank, options), years)
        sizes = {name: max(1.0, abs(values[name, years[0]])) for name in names}
        try:
            program = Program(build_block(equations, values, sizes, years))
        except _UNDEFINED as error:
            raise InputError(f"{file}: {_undefined(equations, years[0], error)}") from None
        problem, target = Problem.as_stated(program), program.point()
    with clock.stage("solve"):
        leads = any(shift > 0 and name in sizes for e in equations for name, shift in e.series())
        tracker = Tracker(program, solver, {}, None if leads else years[0])
        origin = program.repeat_year(target, years[0], years) if guessed else target
        z = tracker.solve(problem, years, origin, target, "block")
    solved = dict(zip(values, z.tolist(), strict=True))
    solved |= _refitted_adds(equations, solved, years)
    table = pd.Series(solved).unstack(0).rename_axis("year")
    table = table[names + sorted(set(table.columns) - set(names))].rename(columns=block.spelling)
    run = run_record(
        solver, problem, clock, fingerprints(file, bank), max_residual=tracker.max_residual
    )
    return SolvedBlock(table, [block.spelling[name] for name in names], years, run)


def _cells(block: Listing, bank: Table, years: range) -> tuple[Cells, bool]:
    """Data and starting values, and whether any of the latter had to be guessed."""
    endogenous = {equation.name for equation in block.equations}
    optional = {name for equation in block.equations for name in equation.optional} - endogenous
    needed: dict[str, set[int]] = {name: set(years) for name in sorted(endogenous)}
    for name, shift in sorted({leaf for equation in block.equations for leaf in equation.series()}):
        needed.setdefault(name, set()).update(range(years.start + shift, years.stop + shift))
    values: Cells = {}
    missing, guessed = [], False
    for name, wanted in needed.items():
        when = sorted(wanted | {years[0] - 1} if name in endogenous else wanted)
        found = bank.series(name, when).to_dict() if bank.matches(name) else {}
        lacking = []
        for t in when:
            if not math.isnan(value := found.get(t, math.nan)):
                values[name, t] = value
            elif name in endogenous and t in years:
                values[name, t], guessed = values.get((name, t - 1), math.nan), True
            elif name in optional:
                values[name, t] = 0.0
            elif t in wanted:
                lacking.append(t)
        missing += [f"{block.spelling[name]} in {spans(lacking)}"] * bool(lacking)
    if missing:
        raise InputError(
            f"{bank.source}: the equations need {listing(missing, 12)}. Add the values, "
            "which for lags and leads lie outside the years solved."
        )
    _guess_the_rest(block.equations, values, years)
    return values, guessed


def _guess_the_rest(equations: Sequence[Equation], values: Cells, years: range) -> None:
    """A series that the bank lacks starts at what its equation gives in the first year, or at 1."""
    first = years[0]
    waiting = [equation for equation in equations if math.isnan(values[equation.name, first])]
    unknown = {equation.name for equation in waiting}
    values |= {cell: 1.0 for cell, value in values.items() if math.isnan(value)}
    for _ in range(10):
        for equation in waiting:
            with suppress(*_UNDEFINED):
                switch = values[f"d{equation.name}", first] if equation.switch else 0.0
                guess = outcome(equation, lambda name, t: values[name, t], first, switch)
                if math.isfinite(guess) and guess:
                    values[equation.name, first] = guess
    values |= {(name, t): values[name, first] for name in unknown for t in years}


def _undefined(equations: Sequence[Equation], year: int, error: Exception) -> str:
    anything = Var(initialize=1)
    anything.construct()
    for equation in equations:
        try:
            level(equation, lambda *_: anything, year)
        except _UNDEFINED:
            return f"line {equation.line}: its numbers cannot be computed ({error})."
    return str(error)


def _refitted_adds(
    equations: Sequence[Equation], values: Mapping[tuple[str, int], float], years: range
) -> Cells:
    """Where D is on, the add factor that gives the same value with D off, as in Gekko."""
    adds = {}
    for equation in (e for e in equations if e.add and e.switch):
        for t in (t for t in years if values[f"d{equation.name}", t]):
            y, add = values[equation.name, t], np.nan
            with suppress(*_UNDEFINED):
                f = level(equation, lambda name, t: values[name, t], t)
                add = y / f - 1 if equation.add == "jr" else y - f
            adds[f"{equation.add}{equation.name}", t] = add
    return adds
