"""The command line: arguments in, exit status out. The work is imported when it is needed."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from cesdemand.commands.fitting import backtest, estimate
from cesdemand.commands.options import with_groups
from cesdemand.commands.preparing import check, group, init
from cesdemand.commands.solving import compare, explain, export, frml, run, simulate
from cesdemand.commands.terminal import spell_out_unknown_characters
from cesdemand.model.errors import InputError, SolveError

app = typer.Typer(
    help="Nested CES consumer demand with true price indices.\n\n"
    "Exit status: 0 done, 2 bad input, 3 no solution.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS = simulate, explain, estimate, backtest, compare, run, init, check, group, export, frml
for command in _COMMANDS:
    app.command()(with_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from cesdemand import __version__

        print(f"cesdemand {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command, and turn its errors into a message and an exit status."""
    spell_out_unknown_characters()
    try:
        app(prog_name="cesdemand")
    except (InputError, SolveError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)


def launch() -> None:
    """`main`, in a process of its own: imports and models make many objects and little garbage."""
    gc.set_threshold(400_000)  # more than the imports make, so that a small job never collects
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its matrices are too small for threads
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package
    atexit.register(gc.freeze)  # so that the interpreter does not search them all as it exits
    main()
