"""What all results share: how they show themselves, and how they are saved."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from cesdemand.data.files.output import as_csv, check_destination, refusing_denial, write_files
from cesdemand.display import Item, as_html, as_text
from cesdemand.inputs import PathLike
from cesdemand.model.errors import InputError
from cesdemand.report.page import Page, Section
from cesdemand.results.folders import RECORD, as_json, set_aside
from cesdemand.results.shared.picking import of_goods
from cesdemand.solvers.workers.local import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPORT, _WORKBOOK = "report.html", "results.xlsx"


if TYPE_CHECKING:
    table = property
else:

    class table(property):
        """A table of a result: read as a copy, and saved as `<name>.csv` unless it is None."""

        def __get__(self, result: Any, kind: Any = None) -> Any:
            if result is None:
                return self
            found = result._table(self.fget.__name__)
            return None if found is None else found.copy()


class Result(ABC):
    """A frozen result. Its tables are copies, so changing one changes nothing else."""

    _COMMAND: ClassVar[str]  # that gives this kind of result
    _FILES: ClassVar[tuple[str, ...]] = ()  # what it can write beside its `table`s
    _MAIN_CHARTS: ClassVar[list[str]] = []  # `plot` draws the first that the page has

    @abstractmethod
    def _items(self) -> list[Item]:
        """The summary."""

    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """For `run.json`."""

    @classmethod
    def _declared(cls) -> dict[str, Any]:
        members = (member for base in reversed(cls.__mro__) for member in vars(base).items())
        return {name: item for name, item in members if isinstance(item, table)}

    @classmethod
    def _files(cls) -> list[str]:
        """Every file that this kind of result can write, but for those that all can."""
        return [*cls._FILES, *(f"{name}.csv" for name in cls._declared())]

    def _table(self, name: str) -> pd.DataFrame | None:
        return self._declared()[name].fget(self)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        """By file name, without `.csv`. None for a table that this result lacks."""
        return {name: self._table(name) for name in self._declared()}

    def _page(self) -> Page:
        """The report, which also holds every chart. By default it is the summary."""
        return Page("Results", None, [], [], [Section("Summary", "", self._items())])

    def _other_files(self, folder: Path) -> dict[str, str]:
        """Files that are not tables, as they should read in that folder."""
        return {}

    def _parts(self) -> Mapping[str, "Result"]:
        """Results that are saved with this one, by the names of their folders within its own."""
        return {}

    @property
    def run(self) -> dict[str, Any]:
        """The facts in `run.json`: solver, largest residual, sizes, timings and inputs."""
        return deepcopy(self._record())

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return ()

    def summary(self) -> str:
        """The main results as text."""
        return as_text(self._items())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._items())

    def plot(
        self, name: str | None = None, *, goods: str | Sequence[str] | None = None
    ) -> "Figure":
        """A chart of the report as a Matplotlib figure: the main one, or another by name.

        `goods` keeps only some of them, by name or label.
        """
        from cesdemand.charts.figure import as_figure  # Matplotlib is slow to import

        page = self._page()
        charts = page.charts
        if not charts:
            raise InputError("plot: this result has no charts.")
        if name is None:
            name = next(name for name in (*self._MAIN_CHARTS, *charts) if name in charts)
        if not isinstance(name, str) or name not in charts:
            raise InputError(
                f"plot: this result has no chart {name!r}. Choose from: {', '.join(charts)}."
            )
        return as_figure(
            charts[name] if goods is None else of_goods(charts[name], page, goods), page.source
        )

    def save(
        self, out: PathLike = "results", *, report: bool = True, xlsx: bool = False
    ) -> list[Path]:
        """Write the result files, all or none, and return their paths."""
        return self._save(Path(out), report, xlsx, Workers())

    def _save(self, folder: Path, report: bool, xlsx: bool, workers: Workers) -> list[Path]:
        inputs = [Path(path) for path in self._record()["inputs"]]
        files: dict[str, str | bytes] = {}
        stale, own = [], []
        for place, result in {"": self, **self._parts()}.items():
            names = {*result._files(), _REPORT, _WORKBOOK}
            with refusing_denial(folder):
                kept, gone = set_aside(folder / place, result._COMMAND, names, inputs)
            contents = result._contents(folder / place, report, xlsx, workers)
            facts = {
                "command": result._COMMAND,
                "notes": list(result.notes),
                "files": sorted(contents),
            }
            contents[RECORD] = as_json(result._record() | facts)
            files |= {str(Path(place, name)): x for name, x in (kept | contents).items()}
            stale += [str(Path(place, name)) for name in gone]
            own += [folder / place / name for name in contents]
        write_files(folder, files, inputs, stale)
        return own

    def _contents(
        self, folder: Path, report: bool, xlsx: bool, workers: Workers
    ) -> dict[str, str | bytes]:
        tables = {name: frame for name, frame in self._tables().items() if frame is not None}
        files: dict[str, str | bytes] = {**self._other_files(folder)}
        files |= {f"{name}.csv": as_csv(frame) for name, frame in tables.items()}
        if report:
            from cesdemand.report.html import render  # Jinja is slow to import

            files[_REPORT] = render(self._page(), self._record(), workers)
        if xlsx:
            from cesdemand.data.files.workbook import as_workbook  # and so is openpyxl

            about = pd.DataFrame({"about": [i for i in self._items() if isinstance(i, str)]})
            files[_WORKBOOK] = as_workbook({"about": about, **tables})
        return files

    @classmethod
    def _check_folder(cls, folder: Path, inputs: Iterable[Path]) -> None:
        """Refuse now what `save` would refuse after the work is done."""
        check_destination(folder, [*cls._files(), RECORD, _REPORT, _WORKBOOK], inputs)
