"""A model written back to a file, in the user's own words where it came from one."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from cesdemand.data.files.output import as_csv, write_files
from cesdemand.data.files.text import read_text
from cesdemand.data.files.toml import relative_path
from cesdemand.data.models.file import RECORDS, LoadedModel
from cesdemand.data.tables.table import TableOptions
from cesdemand.model.errors import InputError

MODEL_FILE, DATA_FILES = "model.toml", tuple(f"model-{name}.csv" for name in ("data", *RECORDS))
_MARK = (
    "# Fitted by cesdemand. The next fit into this folder replaces it, unless this line is gone.\n"
)
_SAVED = (
    "# Saved by cesdemand. The next save under this name replaces it, unless this line is gone.\n"
)


def model_files(
    model: LoadedModel, folder: Path, name: str = MODEL_FILE, mark: str = _MARK
) -> dict[str, str]:
    """The model as it should lie in a folder, with its data if they came from no file."""
    data, files = dict(model.document.get("data", {})), {}
    if model.data_file:
        data["file"] = relative_path(model.data_file, folder)
    else:
        data = {key: value for key, value in data.items() if key not in TableOptions.model_fields}
        data["file"] = f"{Path(name).stem}-data.csv"
        files[data["file"]] = as_csv(_numbers(model.table.names, model.table.series))
    document = _without_none({"format": model.spec.format, **model.document, "data": data})
    if model.block_file and "equations" in document:
        document["equations"] = relative_path(model.block_file, folder)
    for key, records in model.records.items():
        if key in model.record_files:
            document[key]["file"] = relative_path(model.record_files[key], folder)
        else:
            own = {k: x for k, x in document[key].items() if k not in TableOptions.model_fields}
            document[key] = own | {"file": f"{Path(name).stem}-{key}.csv"}
            files[document[key]["file"]] = as_csv(records.as_frame(RECORDS[key][0]))
    text = (model.text or "").removeprefix(_MARK).removeprefix(_SAVED)
    return {name: mark + _written(document, text), **files}


def save_model(model: LoadedModel, path: Path) -> None:
    """It replaces only what an earlier save wrote."""
    files = model_files(model, path.parent, path.name, _SAVED)
    ours = path.is_file() and read_text(path).startswith(_SAVED)
    if taken := [name for name in files if (path.parent / name).is_file() and not ours]:
        raise InputError(
            f"{path.parent / taken[0]} is not from an earlier save. Choose another name."
        )
    write_files(
        path.parent,
        files,
        filter(None, [model.data_file, *model.record_files.values(), model.block_file]),
    )


def refuse_to_replace_a_model(folder: Path) -> None:
    """An earlier fit may be replaced, but not a model that a user wrote."""
    target = folder / MODEL_FILE
    if target.is_file() and not read_text(target).startswith(_MARK):
        raise InputError(
            f"{target} is not from an earlier fit, and the fitted model would replace it. "
            "Choose another place for the results."
        )


def _numbers(names: Iterable[str], read: Callable[[str], pd.Series]) -> pd.DataFrame:
    columns = {}
    for name in names:
        with suppress(InputError):  # a column of text, which no model uses
            columns[name] = read(name)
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
