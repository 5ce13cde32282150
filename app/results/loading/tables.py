"""A result's CSV file, as the DataFrame that it was."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from cesdemand.data.files.output import as_typed
from cesdemand.model.errors import InputError

_LONG = ("elasticities", "estimates", "breakdowns", "origins", "forecasts", "contributions")
_INDEX_COLUMNS = dict.fromkeys(_LONG, 0) | {"by_good": 2, "by_horizon": 2}  # otherwise one
_NAMES = (
    "parameter",
    "quantity",
    "model",
    "system",
    "good",
    "with_respect_to",
    "series",
    "group",
    "cause",
)


def read_result(path: Path, name: str) -> pd.DataFrame:
    """A good may be called 011 or NA, and stays so."""
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this is not the table that was saved: {error}") from None
    names = {"residuals": (), "solution": (), "holdout": ("good",), "scenarios": ("series",)}.get(
        name, _NAMES
    )
    table = pd.DataFrame(
        {as_typed(key): _column(cells, key in names) for key, cells in table.items()}
    )
    keys = list(table.columns[: _INDEX_COLUMNS.get(name, 1)])
    return table.set_index(keys) if keys else table


def _column(cells: pd.Series, is_name: bool) -> pd.Series:
    """By Python's own conversion, since pandas' can be a bit off."""
    for kind in () if is_name else (int, float):
        with suppress(ValueError):
            return cells.map(kind)
    return cells.map(as_typed)
