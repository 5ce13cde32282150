"""`cesdemand check`."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import Route


def check(
    route: Route,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None,
) -> None:
    """Validate a model, scenario or recipe. Without one, try each route to IPOPT."""
    from cesdemand.actions.check import check_file, check_routes

    if file:
        print(check_file(file))
    else:
        check_routes(route.solver, route.ipopt_path, print)
