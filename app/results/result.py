"""What all results share: how they show themselves, and how they are saved."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from cesdemand.data.files.output import as_csv, check_destination, write_files
from cesdemand.display import Item, as_html, as_text
from cesdemand.inputs import PathLike
from cesdemand.model.errors import InputError
from cesdemand.report.page import Page, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPORT, _WORKBOOK = "report.html", "results.xlsx"


if TYPE_CHECKING:
    table = property
else:

    class table(property):
        """A table of a result: read as a copy, and saved as `<name>.csv` unless it is None."""

        def __get__(self, result: Any, kind: Any = None) -> Any:
            found = super().__get__(result, kind)
            return found if result is None or found is None else found.copy()


class Result(ABC):
    """A frozen result. Its tables are copies, so changing one changes nothing else."""

    _FILES: ClassVar[tuple[str, ...]] = ()  # what it can write beside its `table`s
    _MAIN_CHARTS: ClassVar[tuple[str, ...]] = ()  # `plot` draws the first that the page has

    @abstractmethod
    def _items(self) -> list[Item]:
        """The summary."""

    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """For `run.json`."""

    @classmethod
    def _declared(cls) -> dict[str, Any]:
        return {name: item for name, item in vars(cls).items() if isinstance(item, table)}

    @classmethod
    def _files(cls) -> list[str]:
        """Every file that this kind of result can write, but for those that all can."""
        return [*cls._FILES, *(f"{name}.csv" for name in cls._declared())]

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        """By file name, without `.csv`. None for a table that this result lacks."""
        return {name: item.fget(self) for name, item in self._declared().items()}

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

    def summary(self) -> str:
        """The main results as text."""
        return as_text(self._items())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._items())

    def plot(self, name: str | None = None) -> "Figure":
        """A chart of the report as a Matplotlib figure: the main one, or another by name."""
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
        return as_figure(charts[name], page.source)

    def save(
        self, out: PathLike = "results", *, report: bool = True, xlsx: bool = False
    ) -> list[Path]:
        """Write the result files, all or none, and return their paths."""
        folder, inputs = Path(out), [Path(path) for path in self._record()["inputs"]]
        files: dict[str, str | bytes] = {}
        stale = []
        for place, result in {"": self, **self._parts()}.items():
            owned = {*result._files(), _REPORT, _WORKBOOK}
            earlier = _written_before(folder / place)
            contents = result._contents(folder / place, report, xlsx)
            left = {
                name for name in earlier & owned if (folder / place / name).resolve() not in inputs
            }
            record = result._record() | {"files": sorted(earlier - left | contents.keys())}
            contents["run.json"] = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
            files |= {str(Path(place, name)): content for name, content in contents.items()}
            stale += [str(Path(place, name)) for name in sorted(left)]
        write_files(folder, files, inputs, stale)
        return [folder / name for name in files]

    def _contents(self, folder: Path, report: bool, xlsx: bool) -> dict[str, str | bytes]:
        tables = {name: frame for name, frame in self._tables().items() if frame is not None}
        files: dict[str, str | bytes] = {**self._other_files(folder)}
        files |= {f"{name}.csv": as_csv(frame) for name, frame in tables.items()}
        if report:
            from cesdemand.report.html import render  # Matplotlib is slow to import

            files[_REPORT] = render(self._page(), self._record())
        if xlsx:
            from cesdemand.data.files.workbook import as_workbook  # and so is openpyxl

            about = pd.DataFrame({"about": [i for i in self._items() if isinstance(i, str)]})
            files[_WORKBOOK] = as_workbook({"about": about, **tables})
        return files

    @classmethod
    def _check_folder(cls, folder: Path, inputs: Iterable[Path]) -> None:
        """Refuse now what `save` would refuse after the work is done."""
        check_destination(folder, [*cls._files(), "run.json", _REPORT, _WORKBOOK], inputs)


def _written_before(folder: Path) -> set[str]:
    """Earlier runs' files. Those of the same kind would pass for this run's if they were left."""
    try:
        names = json.loads((folder / "run.json").read_text("utf-8"))["files"]
        return {name for name in names if (folder / name).is_file()}
    except (OSError, ValueError, TypeError, KeyError):
        return set()
