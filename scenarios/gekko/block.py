"""Solving a block of FRML equations on a databank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pyomo.core import Var

from cesdemand.data.files.text import read_text
from cesdemand.data.files.toml import fingerprints
from cesdemand.data.gekko.reader import Listing, parse_frml
from cesdemand.data.tables.table import TableOptions, read_table
from cesdemand.model.errors import InputError, listing, naming, suggest
from cesdemand.model.frml import Cells, Timing, after_solving, build_block, evaluate
from cesdemand.model.limits import MAX_YEARS
from cesdemand.model.specification.formulas import Equation
from cesdemand.scenarios.gekko.bank import UNDEFINED, read_cells, require_data, starting_values
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.scaling import solve_in_scale
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program

_MOST_UNKNOWNS = 1_000_000
_TERMINALS = {
    "bank": "the bank's values. For Gekko's default, which holds them, use --terminal constant",
    "constant": "their last year's values, as in Gekko",
}


@dataclass(frozen=True)
class SolvedBlock:
    """Every series of a block, by year, under the block's own spelling."""

    solution: pd.DataFrame
    endogenous: list[str]
    years: range
    notes: tuple[str, ...]
    run: dict[str, Any]


def solve_frml(
    file: Path, bank: Path, options: TableOptions, years: range, terminal: str, ipopt: SolverOptions
) -> SolvedBlock:
    """All years at once, leads included."""
    if terminal not in _TERMINALS:
        raise InputError(f"--terminal: there is no '{terminal}'. {suggest(terminal, _TERMINALS)}")
    clock, solver, text = Stopwatch(), Solver(ipopt), read_text(file)
    with naming(str(file)):
        block = parse_frml(text)
    names = [equation.name for equation in block.equations]
    if not 0 < len(years) <= MAX_YEARS or len(years) * len(names) > _MOST_UNKNOWNS:
        raise InputError(
            f"--years: give the first year and then the last. The limits are {MAX_YEARS} years "
            f"and {_MOST_UNKNOWNS:,} equations times years."
        )
    equations = [*block.equations, *after_solving(block.equations)]
    timing = Timing(equations, years, terminal == "constant")
    joint, later = _divide(equations, timing)
    with clock.stage("translate"), collector_paused():
        cells = read_cells(equations, read_table(bank, options), years)
        require_data(block, joint, timing, cells, str(bank))
        starts = starting_values(joint, timing, cells)
        try:
            program = Program(build_block(joint, timing, cells, starts))
        except UNDEFINED as error:
            raise InputError(f"{file}: {_undefined(joint, years[0], error)}") from None
    leads = sorted(
        {s.name for e in joint for s in e.series if s.shift > 0 and timing.has_run(e, s)}
    )
    with clock.stage("solve"):
        continuation = Continuation(program, solver, {}, None if leads else years[0])
        problem, z = Problem.as_stated(program), program.point()
        guessed = not starts.keys() <= cells.keys()

        def solve(problem: Problem, z: Floats) -> Floats:
            origin = program.repeat_year(z, years[0], years) if guessed else z
            return continuation.solve(problem, years, origin, z, "block")

        if joint:
            problem, z = solve_in_scale(problem, z, solve)
    values = z[program.columns(program.model.series)].tolist()
    solved = dict(zip(program.model.series, values, strict=True))
    notes = [*block.notes, *_run_later(block, later, timing, cells, solved)]
    if leads:
        ended = listing(block.spelling[name] for name in leads)
        notes.append(f"After {years[-1]}, the leads of {ended} take {_TERMINALS[terminal]}.")
    table = pd.Series(cells | solved).unstack(0).rename_axis("year")
    table = table[names + sorted(set(table.columns) - set(names))].rename(columns=block.spelling)
    facts = {"max_residual": continuation.solver.max_residual, "terminal": terminal}
    run = run_record(solver, problem, clock, fingerprints(file, bank), **facts)
    return SolvedBlock(table, [block.spelling[name] for name in names], years, tuple(notes), run)


def _divide(equations: Sequence[Equation], timing: Timing) -> tuple[list[Equation], list[Equation]]:
    """Those to solve, with any later step that they read a lag of; and the other later steps."""
    by_name = {equation.name: equation for equation in equations}
    waiting = [equation for equation in equations if not equation.turn]
    joint = {equation.name for equation in waiting}
    while waiting:
        reader = waiting.pop()
        read = {series.name for series in reader.series if timing.has_run(reader, series)} - joint
        joint |= read
        waiting += [by_name[name] for name in read]
    later = sorted((e for e in equations if e.name not in joint), key=lambda e: e.turn)
    return [e for e in equations if e.name in joint], later


def _run_later(
    block: Listing, steps: Sequence[Equation], timing: Timing, cells: Cells, solved: Cells
) -> list[str]:
    """Add them to the solution. As in Gekko, one that cannot be computed is left missing."""
    failed = {}
    for t in timing.years:
        for step in steps:
            try:
                value = timing.value(
                    step, t, lambda *x: solved[x], lambda *x: cells.get(x, math.nan)
                )
            except UNDEFINED:
                value = math.nan
            solved[step.name, t] = value if math.isfinite(value) else math.nan
            if not math.isfinite(value):
                failed[step.name] = f"{block.spelling[step.name]} (line {step.line})"
    text = (
        f"Missing in some years, for lack of data or a defined value: {listing(failed.values())}."
    )
    return [text] if failed else []


def _undefined(equations: Sequence[Equation], year: int, error: Exception) -> str:
    anything = Var(initialize=1)
    anything.construct()
    for equation in equations:
        try:
            evaluate(equation.right, lambda *_: anything, year)
        except UNDEFINED:
            return f"line {equation.line}: its numbers cannot be computed ({error})."
    return str(error)
