"""`cesdemand init`: files to start from."""

from pathlib import Path

from cesdemand.data._output import write_files
from cesdemand.model._errors import InputError, listing
from cesdemand.scenarios._examples import example_files


def start_project(folder: Path, example: str | None) -> str:
    """Write the files, and say what to do next."""
    files = example_files(example)
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder} already has {listing(taken)}. Choose another folder.")
    write_files(folder, files)
    return (
        f"Wrote to {folder}: {', '.join(files)}\nThe history is generated, not observed.\n"
        f"Next: cesdemand simulate {folder / 'scenario.toml'}"
    )
