"""A result's CSV file, as the DataFrame that it was."""

from pathlib import Path

import pandas as pd

from cesdemand.data.files.output import as_typed
from cesdemand.model.errors import InputError

_LONG = ("elasticities", "estimates", "breakdowns", "origins", "forecasts")
_INDEX_COLUMNS = dict.fromkeys(_LONG, 0) | {"by_good": 2, "by_horizon": 2}  # otherwise one
_TEXTS = ("parameter", "quantity", "model", "system", "good", "with_respect_to", "series", "reason")


def read_result(path: Path, name: str) -> pd.DataFrame:
    """A good may be called 011 or NA, and stays so."""
    texts = (
        {}
        if name in ("baseline", "scenario", "residuals", "solution")
        else dict.fromkeys(_TEXTS, str)
    )
    texts.pop("model" if name == "holdout" else "", None)
    try:
        table = pd.read_csv(
            path, dtype=texts, keep_default_na=False, na_values=[""], float_precision="round_trip"
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this is not the table that was saved: {error}") from None
    table = table.assign(**{key: table[key].map(as_typed) for key in texts if key in table})
    table = table.rename(columns=as_typed)
    keys = list(table.columns[: _INDEX_COLUMNS.get(name, 1)])
    return table.set_index(keys) if keys else table
