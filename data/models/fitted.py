"""A model written back to a file, in the user's own words where it came from one."""

import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from cesdemand.data.files.output import as_csv
from cesdemand.data.files.text import read_text
from cesdemand.data.models.file import LoadedModel
from cesdemand.data.tables.table import Table, TableOptions
from cesdemand.model.errors import InputError

MODEL_FILE, DATA_FILE = "model.toml", "model-data.csv"
_MARK = (
    "# Fitted by cesdemand. The next fit into this folder replaces it, unless this line is gone.\n"
)


def model_files(model: LoadedModel, folder: Path) -> dict[str, str]:
    """The model as it should lie in a folder, with its data if they came from no file."""
    data, files = dict(model.document.get("data", {})), {}
    if model.data_file:
        try:
            data["file"] = Path(os.path.relpath(model.data_file, folder.resolve())).as_posix()
        except ValueError:  # on another drive
            data["file"] = model.data_file.as_posix()
    else:
        data = {key: value for key, value in data.items() if key not in TableOptions.model_fields}
        data["file"], files[DATA_FILE] = DATA_FILE, as_csv(_numbers(model.table))
    document = _without_none({"format": model.spec.format, **model.document, "data": data})
    return {MODEL_FILE: _MARK + _written(document, (model.text or "").removeprefix(_MARK)), **files}


def refuse_to_replace_a_model(folder: Path) -> None:
    """An earlier fit may be replaced, but not a model that a user wrote."""
    target = folder / MODEL_FILE
    if target.is_file() and not read_text(target).startswith(_MARK):
        raise InputError(
            f"{target} is not from an earlier fit, and the fitted model would replace it. "
            "Choose another place for the results."
        )


def _numbers(table: Table) -> pd.DataFrame:
    columns = {}
    for name in table.names:
        with suppress(InputError):  # a column of text, which no model uses
            columns[name] = table.series(name)
    return pd.DataFrame(columns)


def _without_none(table: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in table.items() if value is not None}
    return {key: _without_none(v) if isinstance(v, dict) else v for key, v in kept.items()}


def _written(document: dict[str, Any], text: str) -> str:
    """The text, edited to match the document. Failing that, its comments and a fresh layout."""
    if text:
        with suppress(TOMLKitError, ValueError):
            edited = tomlkit.parse(text)
            _update(edited, tomllib.loads(text), document)
            if tomllib.loads(result := tomlkit.dumps(edited)) == document:
                return result
    comments = [line[line.index("#") :] for line in text.splitlines() if "#" in line]
    return "\n".join([*comments, tomlkit.dumps(document)])


def _update(table: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if isinstance(value, dict) and key in old:
            _update(table[key], old[key], value)
        elif key not in old or old[key] != value:
            if isinstance(value, dict) and isinstance(table, InlineTable):
                table[key] = tomlkit.inline_table()
                _update(table[key], {}, value)
            else:
                table[key] = value
