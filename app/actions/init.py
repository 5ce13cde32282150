"""`cesdemand init`: files to start from."""

import os
from pathlib import Path

from cesdemand.data.files.output import write_files
from cesdemand.data.proposal.propose import propose
from cesdemand.display import typed
from cesdemand.model.errors import InputError, listing
from cesdemand.scenarios.examples.bundled import RECIPE, example_files


def start_project(folder: Path, example: str | None, data: Path | None = None) -> str:
    """Write the files, and say what to do next."""
    if example is not None and data is not None:
        raise InputError("give --example or --data, not both: an example has its own data.")
    if data is not None:
        proposal = propose(data, folder)
        files, about = proposal.files, proposal.summary
        step = f"run {typed(folder / 'scenario.toml')}"
    elif RECIPE in (files := example_files(example)):
        about = "The recipe needs a download of household consumption by purpose."
        step = (
            f"group {typed(folder / RECIPE)} --data DOWNLOAD --out {typed(folder / 'history.csv')}"
        )
    else:
        about = "The history is generated, not observed."
        step = f"simulate {typed(folder / 'scenario.toml')}"
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {listing(taken)}. Choose another folder.")
    write_files(folder, files)
    return f"Wrote to {folder}: {', '.join(files)}\n{about}\nNext: cesdemand {step}"
