"""`load`, and the result classes with their tables from files."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from cesdemand.data.models.fitted import (
    DATA_FILES,
    MODEL_FILE,
    model_files,
    refuse_to_replace_a_model,
)
from cesdemand.display import Grid, Item
from cesdemand.inputs import Model, PathLike
from cesdemand.model.errors import InputError
from cesdemand.report.page import Page, Section
from cesdemand.results.backtest.result import Backtest
from cesdemand.results.comparison.result import Comparison
from cesdemand.results.explanation.result import Explanation
from cesdemand.results.fit.result import Fit
from cesdemand.results.folders import RECORD, read_record
from cesdemand.results.result import Result
from cesdemand.results.saved.charts import saved_charts
from cesdemand.results.saved.tables import read_result
from cesdemand.results.shared.names import folder_names
from cesdemand.results.simulation.result import Simulation
from cesdemand.results.simulation.several import Simulations
from cesdemand.results.solution import Solution
from cesdemand.scenarios.projection.projector import percent_change


class _Saved(Result):
    """In front of a result class, it answers from the files in place of the solved model."""

    _folder: Path
    _facts: dict[str, Any]
    _stored: dict[str, pd.DataFrame]
    _names: dict[str, str]  # of each file in the folder, by the name that it was written under

    def __init__(self, folder: Path, record: dict[str, Any]) -> None:
        names = {name.removeprefix(f"{record['command']}-"): name for name in record["files"]}
        stored = {
            name.removesuffix(".csv"): read_result(folder / file, name.removesuffix(".csv"))
            for name, file in names.items()
            if name.endswith(".csv") and name in self._files() and name not in DATA_FILES
        }
        vars(self).update(_folder=folder, _facts=record, _stored=stored, _names=names)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._facts.get("notes", ()))

    def _table(self, name: str) -> pd.DataFrame | None:
        return self._stored.get(name)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return dict(self._stored)

    def _record(self) -> dict[str, Any]:
        return {k: x for k, x in self._facts.items() if k not in ("command", "notes", "files")}

    def _items(self) -> list[Item]:
        sizes = pd.DataFrame({k: x.shape for k, x in self._stored.items()}, ["rows", "columns"])
        return [
            f"The results of `{self._facts['command']}`, saved in {self._folder.name}.",
            Grid.of("Tables", sizes.T.astype(str)),
            *(f"Note: {note}" for note in self.notes),
        ]

    def _page(self) -> Page:
        section = Section("Summary", "", [*self._items()[:2], *saved_charts(self._stored)])
        return Page("Saved results", None, [], self.notes, [section])


class _SavedSimulation(_Saved, Simulation):
    def difference(self, *, percent: bool = False) -> pd.DataFrame:
        before, after = self.baseline, self.scenario
        return percent_change(before, after) if percent else after - before


class _SavedFit(_Saved, Fit):
    @property
    def model(self) -> Model:
        return Model.read(self._folder / self._names.get(MODEL_FILE, MODEL_FILE))

    def _other_files(self, folder: Path) -> dict[str, str]:
        if MODEL_FILE not in self._names:
            return {}
        refuse_to_replace_a_model(folder)
        return model_files(self.model._loaded, folder)


class _SavedSimulations(_Saved, Simulations):
    @property
    def results(self) -> Mapping[str, Simulation]:
        return MappingProxyType(
            dict(zip(self._facts["scenarios"], self._parts().values(), strict=True))
        )

    @property
    def table(self) -> pd.DataFrame:
        return self._stored["scenarios"].copy()

    def _parts(self) -> Mapping[str, Any]:
        return {name: load(self._folder / name) for name in folder_names(self._facts["scenarios"])}


class _SavedComparison(_Saved, Comparison): ...


class _SavedBacktest(_Saved, Backtest): ...


class _SavedExplanation(_Saved, Explanation): ...


class _SavedSolution(_Saved, Solution): ...


class _SavedStudy(_SavedSimulation, _SavedFit, _SavedComparison):
    _COMMAND, _FILES = "run", Fit._FILES


_KINDS: dict[str, type[_Saved]] = {  # by a file that only it has
    "baseline.csv": _SavedSimulation,
    "parameters.csv": _SavedFit,
    "indices.csv": _SavedComparison,
    "scores.csv": _SavedBacktest,
    "contributions.csv": _SavedExplanation,
    "solution.csv": _SavedSolution,
}


def load(folder: PathLike) -> Any:
    """The latest result saved in a folder, or that of a record such as `estimate-run.json`.

    Those of `cesdemand run` are a Simulation, a Fit and a Comparison in one.
    """
    path = Path(folder) if Path(folder).is_file() else Path(folder, RECORD)
    if not (record := read_record(path)):
        raise InputError(f"{path} is missing, or is not from cesdemand. Name a folder of results.")
    names = {name.removeprefix(f"{record['command']}-") for name in record["files"]}
    kinds = [kind for name, kind in _KINDS.items() if name in names]
    if "scenarios" in record and "scenarios.csv" in names:
        kinds = [_SavedSimulations]
    if not kinds:
        raise InputError(f"{path.parent}: the tables that {path.name} lists are gone.")
    return (kinds[0] if len(kinds) == 1 else _SavedStudy)(path.parent.resolve(), record)
