"""`load`: each CSV file as the DataFrame that it was, and the rest from `run.json`."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from cesdemand.data.files.output import as_typed
from cesdemand.data.models.file import read_model
from cesdemand.data.models.fitted import MODEL_FILE
from cesdemand.inputs import PathLike
from cesdemand.model.errors import InputError
from cesdemand.results.backtest.result import Backtest
from cesdemand.results.comparison.result import Comparison
from cesdemand.results.explanation.result import Explanation
from cesdemand.results.fit.result import Fit
from cesdemand.results.folders import PRESENTATION, RECORD, read_record
from cesdemand.results.loading.earlier import presentation_of
from cesdemand.results.presentation import restored
from cesdemand.results.result import source_of
from cesdemand.results.shared.names import folder_names
from cesdemand.results.simulation.result import Simulation
from cesdemand.results.simulation.several import Simulations
from cesdemand.results.solution import Solution
from cesdemand.results.study import Study

Loaded = Simulation | Simulations | Fit | Comparison | Backtest | Explanation | Solution
_KINDS: dict[str, type[Loaded]] = {  # by a file that only it has
    "baseline.csv": Simulation,
    "scenarios.csv": Simulations,
    "parameters.csv": Fit,
    "indices.csv": Comparison,
    "scores.csv": Backtest,
    "contributions.csv": Explanation,
    "solution.csv": Solution,
}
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
    "industry",
    "cause",
)


def load(folder: PathLike) -> Loaded:
    """Bring back a saved result, with its tables, notes, summary and charts.

    Parameters
    ----------
    folder : str or path
        A folder of results, for its latest run; or the record of an earlier run in it, such as
        ``results/estimate-run.json``.

    Returns
    -------
    Simulation, Simulations, Fit, Comparison, Backtest or Explanation
        The kind that was saved. The result of ``cesdemand run`` is a Simulation, a Fit and a
        Comparison in one.

    Examples
    --------
    >>> files = cd.simulate(cd.Scenario.read("scenario.toml")).save("saved", report=False)
    >>> isinstance(cd.load("saved"), cd.Simulation)
    True
    """
    path = Path(folder) if Path(folder).is_file() else Path(folder, RECORD)
    if not (record := read_record(path)):
        raise InputError(
            f"{path} is missing, or is not from cesdemand. Name a folder of results. If a run was "
            "killed while it wrote there, run it again."
        )
    home = path.parent.resolve()
    files = {name.removeprefix(f"{record['command']}-"): home / name for name in record["files"]}
    if not (kinds := [kind for name, kind in _KINDS.items() if name in files]):
        raise InputError(f"{path.parent}: the tables that {path.name} lists are gone.")
    kind = kinds[0] if len(kinds) == 1 else Study
    names = [name for name in kind._table_names() if f"{name}.csv" in files]
    tables = {name: read_result(files[f"{name}.csv"], name) for name in names}
    try:
        items, page = restored(record.get(PRESENTATION)) or presentation_of(home, record, tables)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}: its {PRESENTATION} is damaged. Set it to null, and the tables will load."
        ) from None
    parts = record.get("scenarios", ())
    run = {k: x for k, x in record.items() if k not in ("command", "notes", "files", PRESENTATION)}
    return kind(
        source_of(tables, run, record.get("notes", ())),
        partial(list, items),
        partial(replace, page),
        partial(read_model, files[MODEL_FILE]) if MODEL_FILE in files else None,
        {name: load(home / place) for name, place in zip(parts, folder_names(parts), strict=True)},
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
