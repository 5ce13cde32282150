"""`cesdemand check`."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import SolverFlags


def check(
    flags: SolverFlags,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None,
) -> None:
    """Validate a model, scenario or recipe. Without one, try each back end to IPOPT."""
    from cesdemand.actions.check import check_backends, check_file

    if file:
        print(check_file(file))
    else:
        check_backends(flags.solver, flags.ipopt_path, print)
