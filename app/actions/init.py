"""`cesdemand init`: files to start from."""

import os
import tomllib
from collections.abc import Iterable
from pathlib import Path

from cesdemand.actions.group import describe
from cesdemand.data.files.output import check_destination, write_files
from cesdemand.data.proposal.project import HISTORY, RECIPE, Starter
from cesdemand.display import as_notes, typed
from cesdemand.model.errors import InputError, listing
from cesdemand.scenarios.examples.bundled import example_files


def start_from_example(folder: Path, example: str | None) -> str:
    """Write the files, and say what to do next."""
    if RECIPE in (files := example_files(example)):
        about = "The recipe needs a download of household consumption by purpose."
        step = f"group {typed(folder / RECIPE)} --data DOWNLOAD --out {typed(folder / HISTORY)}"
    else:
        about = "The history is generated, not observed."
        step = f"simulate {typed(folder / 'scenario.toml')}"
    _require_free(folder, files)
    write_files(folder, files)
    return f"Wrote to {folder}: {', '.join(files)}\n{about}\nNext: cesdemand {step}"


def start_from_data(
    folder: Path, data: Path | None, country: str | None, population: Path | None
) -> str:
    """The same from a file, or without one from a download."""
    recipes = (tomllib.loads(example_files(x)[RECIPE]) for x in ("adam-groups", "adam-groups-2018"))
    starter = Starter(folder, {x["classification"]: x["groups"] for x in recipes}, country)
    if data is not None:
        project = starter.project(data, population)
    elif country is not None:
        from cesdemand.data.proposal.country import DOWNLOADS, downloaded_project

        _require_free(folder, [RECIPE, HISTORY, "model.toml", "scenario.toml", DOWNLOADS])
        check_destination(folder, [], [])
        project = downloaded_project(starter, country, population)
    else:
        raise InputError("--population goes with --data or --country.")
    _require_free(folder, project.files)
    write_files(folder, project.files)
    names = dict.fromkeys(Path(name).parts[0] for name in project.files)
    lines = [f"Wrote to {folder}: {', '.join(names)}"]
    lines += [describe(project.grouped)] if project.grouped else []
    lines += [*as_notes(project.notes), *([""] if project.grouped else []), project.summary]
    return "\n".join([*lines, f"Next: cesdemand run {typed(folder / 'scenario.toml')}"])


def _require_free(folder: Path, names: Iterable[str]) -> None:
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {listing(taken)}. Choose another folder.")
