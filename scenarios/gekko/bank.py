"""What a block of equations takes from a databank: its data, and starting values."""

import math
from collections.abc import Sequence
from contextlib import suppress

from cesdemand.data.gekko.reader import Listing
from cesdemand.data.tables.names import fold, loosen
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.frml import Cells, Timing
from cesdemand.model.specification.formulas import Equation

UNDEFINED = (ArithmeticError, ValueError)  # what arithmetic on plain numbers can raise


def read_cells(equations: Sequence[Equation], bank: Table, years: range) -> Cells:
    """Every value that the bank has in the years that the equations reach. J, D and Z are 0."""
    reach = {e.name: {0} if e.turn else {0, -1} for e in equations}
    for name, shift in (series for equation in equations for series in equation.series):
        reach.setdefault(name, set()).add(shift)
    optional = {name for equation in equations for name in equation.optional}
    optional -= {equation.name for equation in equations if not equation.turn}
    cells: Cells = {}
    for name, shifts in sorted(reach.items()):
        when = sorted({t + shift for t in years for shift in shifts})
        cells |= {(name, t): 0.0 for t in when if name in optional}
        if any(_is_the_same(name, found, bank) for found in bank.matches(name)):
            cells |= {(name, t): x for t, x in bank.series(name, when).dropna().items()}
    return cells


def _is_the_same(name: str, found: str, bank: Table) -> bool:
    """An underscore is part of a name in FRML, so c_ is not c. A label in words is no such name."""
    labels = [label for label in (found, *bank.keys(found)) if label.isidentifier()]
    alike = {fold(label) for label in labels if loosen(label) == loosen(name)}
    return not alike or name in alike


def require_data(
    block: Listing, equations: Sequence[Equation], timing: Timing, cells: Cells, source: str
) -> None:
    """Name what these equations read from the bank and it lacks."""
    lacking: dict[str, list[int]] = {}
    for equation in equations:
        for series in equation.series:
            for t in timing.years:
                cell = series.name, t + series.shift
                if cell not in cells and timing.solved_year(equation, series, t) is None:
                    lacking.setdefault(series.name, []).append(cell[1])
    if lacking:
        missing = (f"{block.spelling[name]} in {spans(lacking[name])}" for name in sorted(lacking))
        raise InputError(
            f"{source}: the equations need {listing(missing, 12)}. Add the values, "
            "which for lags and leads lie outside the years solved."
        )


def starting_values(equations: Sequence[Equation], timing: Timing, cells: Cells) -> Cells:
    """The bank's, or else last year's, or else what the equation gives in the first year, or 1."""
    first, starts = timing.years[0], {}
    for equation in equations:
        value = cells.get((equation.name, first - 1), 1.0)
        for t in timing.years:
            value = starts[equation.name, t] = cells.get((equation.name, t), value)
    waiting = [e for e in equations if not {(e.name, first), (e.name, first - 1)} & cells.keys()]
    for _ in range(10):
        for equation in waiting:
            with suppress(*UNDEFINED):
                guess = timing.value(equation, first, lambda *x: starts[x], lambda *x: cells[x])
                if math.isfinite(guess) and guess:
                    starts[equation.name, first] = guess
    for name in (equation.name for equation in waiting):
        starts |= {(name, t): cells.get((name, t), starts[name, first]) for t in timing.years}
    return starts
