"""What all results share: tables, the facts of their run, and how they are shown and saved."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from cesdemand.data.files.output import as_csv, check_destination, refusing_denial, write_files
from cesdemand.data.models.file import LoadedModel
from cesdemand.data.models.fitted import MODEL_FILE, model_files, refuse_to_replace_a_model
from cesdemand.display import Item, as_html, as_text
from cesdemand.inputs import PathLike
from cesdemand.model.errors import InputError
from cesdemand.report.page import Page, of_goods
from cesdemand.results.folders import PRESENTATION, RECORD, as_json, set_aside
from cesdemand.results.presentation import stored
from cesdemand.results.shared.names import folder_names
from cesdemand.solvers.workers.local import Workers
from cesdemand.solvers.workers.threads import computed_once

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPORT, _WORKBOOK = "report.html", "results.xlsx"


class _Table(property):
    def __init__(self, doc: str, name: str) -> None:
        super().__init__(lambda result: _copy(getattr(result._source, self.name, None)))
        self.__doc__, self.name = doc, name

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name


def _copy(frame: pd.DataFrame | None) -> pd.DataFrame | None:
    return None if frame is None else frame.copy()


def table(doc: str, name: str = "") -> Any:
    """Declare a table of a result. It is read as a copy, and saved as `<name>.csv` unless None."""
    return _Table(doc, name)


def source_of(tables: Mapping[str, Any], run: Mapping[str, Any], notes: Sequence[str]) -> Any:
    """For a result whose tables are all at hand."""
    return SimpleNamespace(**tables, run=run, notes=notes)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """It is the same whether fresh or loaded. The summary and the report are made when needed."""

    _source: Any  # has the `run`, the `notes`, and each table under its name, or computes them
    _items: Callable[[], list[Item]]  # the summary
    _page: Callable[[], Page]  # the report, which also holds every chart
    _model: Callable[[], LoadedModel] | None = None  # a fitted one
    _parts: Mapping[str, Any] = field(
        default_factory=dict
    )  # by name, each in a folder within its own

    _COMMAND: ClassVar[str]  # that gives this kind of result
    _MAIN_CHARTS: ClassVar[list[str]] = []  # `plot` draws the first that the page has
    _FILES: ClassVar[tuple[str, ...]] = ()  # what it can write beside its tables

    @classmethod
    def _table_names(cls) -> list[str]:
        members = (member for base in cls.__mro__ for member in vars(base).values())
        return list(dict.fromkeys(item.name for item in members if isinstance(item, _Table)))

    @classmethod
    def _of(cls, solved: Any, items: Callable[..., list[Item]], page: Callable[..., Page]) -> Self:
        return cls(solved, partial(items, solved), partial(page, solved))

    @property
    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {name: getattr(self._source, name, None) for name in self._table_names()}

    @computed_once
    def _shown(self) -> Page:
        return self._page()

    @property
    def _run(self) -> dict[str, Any]:
        return dict(self._source.run)

    @property
    def run(self) -> dict[str, Any]:
        """The facts in ``run.json``: solver, largest residual, sizes, timings and inputs."""
        return deepcopy(self._run)

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, and what else a reader of the numbers should know."""
        return tuple(self._source.notes)

    def summary(self) -> str:
        """Give the main results as text.

        Returns
        -------
        str
            What the command line prints with ``--verbose``.

        Examples
        --------
        >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
        >>> "Cost of living" in result.summary()
        True
        """
        return as_text(self._told())

    def _told(self) -> list[Item]:
        """The answers, and then the summary's tables and notes."""
        answers = (f"{x.headline}. {x.text}" for x in self._shown.findings if x.figure)
        return [*answers, *self._items()]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._told())

    def plot(
        self, name: str | None = None, *, goods: str | Sequence[str] | None = None
    ) -> "Figure":
        """Draw one of the report's charts.

        Parameters
        ----------
        name : str, optional
            The chart, by default the main one. The error for an unknown name lists them all.
        goods : str or list of str, optional
            Keep only these goods, by name or label.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
        >>> result.plot("levels", goods=["energy", "food"]).savefig("levels.png")
        """
        from cesdemand.charts.figure import as_figure  # Matplotlib is slow to import

        page = self._shown
        if not (charts := page.charts):
            raise InputError("plot: this result has no charts.")
        if name is None:
            name = next(name for name in (*self._MAIN_CHARTS, *charts) if name in charts)
        if not isinstance(name, str) or name not in charts:
            raise InputError(
                f"plot: this result has no chart {name!r}. Choose from: {', '.join(charts)}."
            )
        chart = charts[name] if goods is None else of_goods(charts[name], page, goods)
        return as_figure(chart, page.source)

    def save(
        self, out: PathLike = "results", *, report: bool = True, xlsx: bool = False
    ) -> list[Path]:
        """Write each table as a CSV file, with ``run.json``: all the files, or none.

        Parameters
        ----------
        out : str or path
            The folder. The files of an earlier run of another command are kept.
        report : bool
            Whether to write ``report.html``.
        xlsx : bool
            Whether to write all tables to ``results.xlsx`` as well.

        Returns
        -------
        list of Path
            The files written.

        Examples
        --------
        >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
        >>> result.save("dearer", report=False)[0].name
        'baseline.csv'
        """
        return self._save(Path(out), report, xlsx, Workers())

    def _save(self, folder: Path, report: bool, xlsx: bool, workers: Workers) -> list[Path]:
        inputs = [Path(path) for path in self._run["inputs"]]
        files: dict[str, str | bytes] = {}
        stale, own = [], []
        places = zip(folder_names(self._parts), self._parts.values(), strict=True)
        for place, result in [("", self), *places]:
            with refusing_denial(folder):
                kept, gone = set_aside(folder / place, result._COMMAND, result._files(), inputs)
                contents = result._contents(folder / place, report, xlsx, workers)
            files |= {str(Path(place, name)): x for name, x in (kept | contents).items()}
            stale += [str(Path(place, name)) for name in gone]
            own += [folder / place / name for name in contents]
        write_files(folder, files, inputs, stale, RECORD)
        return own

    def _contents(
        self, folder: Path, report: bool, xlsx: bool, workers: Workers
    ) -> dict[str, str | bytes]:
        tables = {name: frame for name, frame in self._tables.items() if frame is not None}
        items, page, files = self._items(), self._shown, dict[str, str | bytes]()
        if self._model:
            refuse_to_replace_a_model(folder)
            files |= model_files(self._model(), folder)
        files |= {f"{name}.csv": as_csv(frame) for name, frame in tables.items()}
        if report:
            from cesdemand.report.html import render  # Jinja is slow to import

            files[_REPORT] = render(page, self._run, workers)
        if xlsx:
            from cesdemand.data.files.workbook import as_workbook  # and so is openpyxl

            about = pd.DataFrame({"about": [item for item in items if isinstance(item, str)]})
            files[_WORKBOOK] = as_workbook({"about": about, **tables})
        facts = {"command": self._COMMAND, "notes": list(self.notes), "files": sorted(files)}
        return files | {
            RECORD: as_json({**self._run, **facts, PRESENTATION: stored([items, page])})
        }

    @classmethod
    def _files(cls) -> list[str]:
        """Every file that this kind of result can write, but for its record."""
        return [*cls._FILES, *(f"{name}.csv" for name in cls._table_names()), _REPORT, _WORKBOOK]

    @classmethod
    def _check_folder(cls, folder: Path, inputs: Iterable[Path]) -> None:
        """Refuse now what `save` would refuse after the work is done."""
        check_destination(folder, [*cls._files(), RECORD], inputs)
        if MODEL_FILE in cls._FILES:
            refuse_to_replace_a_model(folder)
