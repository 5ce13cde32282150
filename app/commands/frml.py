"""`cesdemand frml`."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import Saving, SolverFlags


def frml(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    data: Annotated[Path, typer.Option(metavar="BANK", help="The databank: any table.")],
    years: Annotated[tuple[int, int], typer.Option(metavar="FIRST LAST", help="To solve.")],
    saving: Saving,
    flags: SolverFlags,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The bank's decimal mark, if it is in doubt.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The bank's sheet.")] = None,
    terminal: Annotated[
        str, typer.Option(metavar="RULE", help="What ends a lead: bank, or constant as in Gekko.")
    ] = "bank",
) -> None:
    """Solve a block of FRML equations over all years at once."""
    from cesdemand.data.tables.table import TableOptions
    from cesdemand.results.solution import Solution, as_solution
    from cesdemand.scenarios.gekko.block import solve_frml

    saving.check(Solution, [file, data])
    options = TableOptions.parse({"decimal": decimal, "sheet": sheet})
    solved = solve_frml(file, data, options, range(years[0], years[1] + 1), terminal, flags.ipopt())
    saving.deliver(as_solution(solved))
