"""A scenario file together with the files that it names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from cesdemand.data.files.toml import beside, fingerprints, read_toml
from cesdemand.data.models.file import LoadedModel, read_model
from cesdemand.data.tables.table import Table, TableOptions, read_table, table_from_frame
from cesdemand.model.errors import InputError, naming
from cesdemand.model.specification.schema import Section, Span, Year, plain
from cesdemand.model.specification.spec import FORMAT, Format, Interval
from cesdemand.scenarios.planning.alignment import by_years
from cesdemand.solvers.arrays import Floats


class Baseline(TableOptions):
    """The `[baseline]` table."""

    file: str | None = None
    growth: dict[str, Annotated[float, Field(gt=-1)]] = {}


class Change(Section):
    """A series moved in some years: a `[[shock]]`."""

    series: str
    years: Span
    multiply: float | list[float] | None = None
    add: float | list[float] | None = None
    set: float | list[float] | None = None
    growth: float = Field(default=0.0, gt=-1, lt=1)  # yearly, of the amount

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        given = [amount for amount in (self.multiply, self.add, self.set) if amount is not None]
        if len(given) != 1:
            raise ValueError("give exactly one of `multiply`, `add` and `set`.")
        if self.growth and (self.multiply is not None or isinstance(given[0], list)):
            raise ValueError("`growth` is for one number under `set` or `add`.")
        if isinstance(given[0], list) and len(given[0]) != len(self.span):
            raise ValueError(
                f"{len(given[0])} numbers are given for {len(self.span)} years. "
                "Give one number, or one for each year."
            )
        return self

    @property
    def span(self) -> range:
        return range(self.years[0], self.years[1] + 1)

    @property
    def start(self) -> int:
        """The first year in which it acts."""
        return self.years[0]

    def until(self, year: int) -> Self:
        """Cut off after a year."""
        span = self.span[: year + 1 - self.span[0]]
        amounts = {key: value[: len(span)] for key, value in self if isinstance(value, list)}
        return self.model_copy(update=amounts | {"years": [span[0], span[-1]]})

    def applied_to(self, values: Floats) -> Floats:
        """The values of its years, changed."""
        if self.multiply is not None:
            return values * np.asarray(self.multiply)
        grown = (1 + self.growth) ** np.arange(len(values))
        if self.add is not None:
            return values + np.asarray(self.add) * grown
        return np.asarray(self.set) * grown


class Goal(Change):
    """A result held in some years, by setting an instrument free in them: a `[[goal]]`."""

    instrument: str
    phase_in: Year | None = None

    @model_validator(mode="after")
    def _one_year(self) -> Self:
        if self.phase_in is not None and not self.phase_in <= self.years[0] == self.years[1]:
            raise ValueError(
                "`phase_in` is for a goal of one later year, as in phase_in = 2025 with "
                "years = [2035, 2035]."
            )
        return self

    @property
    def start(self) -> int:
        return self.phase_in or self.years[0]


class LimitTable(Change):
    """A bound on a result, in each of some years or on their sum: an `[[optimise.limit]]`."""

    bound: Literal["upper", "lower"]
    total: bool = False

    @model_validator(mode="after")
    def _no_growth(self) -> Self:
        if self.growth:
            raise ValueError("a limit takes no `growth`. Give a number for each year.")
        return self


class Optimise(Section):
    """The `[optimise]` table."""

    instruments: list[str] = Field(min_length=1)
    years: Span
    discount: float
    bounds: dict[str, Interval] = {}
    shape: Literal["free", "constant", "linear"] = "free"
    limit: list[LimitTable] = []

    @model_validator(mode="before")
    @classmethod
    def _limits_share_its_years(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("limit"), list) and "years" in given:
            years = {"years": given["years"]}
            return given | {
                "limit": [years | x if isinstance(x, dict) else x for x in given["limit"]]
            }
        return given

    @field_validator("discount")
    @classmethod
    def _a_fraction(cls, rate: float) -> float:
        if not -0.5 < rate < 1:
            raise ValueError(f"it is a yearly rate, as 0.04 is for 4%, and cannot be {rate:g}.")
        return rate

    @property
    def span(self) -> range:
        return range(self.years[0], self.years[1] + 1)

    @property
    def start(self) -> int:
        return self.years[0]


class Uncertainty(Section):
    """The `[uncertainty]` table."""

    draws: int = Field(default=500, ge=2, le=100_000)
    seed: int = Field(default=1, ge=0)


class ScenarioFile(Section):
    """The keys of a scenario file."""

    format: Format = FORMAT
    title: str | None = None
    model: str | None = None
    start: Year | None = None
    until: Year
    baseline: Baseline = Field(default_factory=Baseline)
    shock: list[Change] = []
    goal: list[Goal] = []
    recycle: str | None = None
    transfer_to: str | None = None
    optimise: Optimise | None = None
    uncertainty: Uncertainty | None = None
    announced: Year | None = None
    trends: bool = True
    growth_correction: Literal["none", "balanced"] = "none"

    @property
    def changes(self) -> list[Change | Optimise]:
        """All that sets the scenario apart from its baseline."""
        return [*self.shock, *self.goal, *filter(None, [self.optimise])]

    @property
    def moved(self) -> list[tuple[str, str]]:
        """Every series or pattern that it shocks or sets free, after its key."""
        moved = [(f"shock[{k}].series", x.series) for k, x in enumerate(self.shock, 1)]
        moved += [(f"goal[{k}].instrument", x.instrument) for k, x in enumerate(self.goal, 1)]
        moved += (
            [("optimise.instruments", x) for x in self.optimise.instruments]
            if self.optimise
            else []
        )
        return [*moved, ("recycle", self.recycle)] if self.recycle else moved

    @property
    def first_change(self) -> int | None:
        """The year when the first change begins."""
        return min((change.start for change in self.changes), default=None)


@dataclass(frozen=True)
class LoadedScenario:
    """A checked scenario, its model and its table of future values."""

    spec: ScenarioFile
    model: LoadedModel | None
    table: Table | None
    name: str = "scenario"  # what messages call it
    inputs: Mapping[Path, str] = field(default_factory=dict)  # files read, with their hashes
    document: Mapping[str, Any] = field(default_factory=dict)  # as given, but with full paths

    def until(self, year: int) -> Self:
        """With a shorter horizon."""
        keys: dict[str, Any] = {
            key: [
                change.until(year) for change in getattr(self.spec, key) if change.span[0] <= year
            ]
            for key in ("shock", "goal")
        }
        keys |= {"until": year, "announced": self.spec.announced and min(self.spec.announced, year)}
        return replace(self, spec=self.spec.model_copy(update=keys))


def read_scenario(path: Path) -> LoadedScenario:
    """From a scenario file."""
    _, document = read_toml(path)
    if is_model(document):
        raise InputError(f"{path}: this is a model file, and a scenario file is wanted here.")
    scenario = load_scenario(document, None, None, path)
    return replace(scenario, inputs={**fingerprints(path), **scenario.inputs})


def is_model(document: Mapping[str, Any]) -> bool:
    """Whether a file's keys are a model's, and not a scenario's."""
    keys = document.keys()
    return bool(keys & {"nests", "goods", "form", "data"}) and not keys & {"until", "model"}


def load_scenario(
    document: Mapping[str, Any],
    model: LoadedModel | None,
    paths: pd.DataFrame | None,
    path: Path | None = None,
) -> LoadedScenario:
    """From a scenario file's keys. A model or a DataFrame takes the place of the file named."""
    name, file, table = str(path or "scenario"), None, None
    with naming(name):
        document = plain(by_years(document))
        spec = ScenarioFile.parse(document)
        if paths is not None:
            table = table_from_frame(paths, "paths")
        elif spec.baseline.file is not None:
            file = beside(path, spec.baseline.file)
            table = read_table(file, spec.baseline)
        model_file = beside(path, spec.model) if spec.model and model is None else None
        if model_file and not model_file.exists():
            raise InputError(f"model: there is no file {model_file}.")
    if model_file:
        model = read_model(model_file)
    inputs = {**fingerprints(file), **(model.inputs if model else {})}
    document = dict(document) | (
        {"model": str(beside(path, spec.model).resolve())} if spec.model else {}
    )
    if file:
        document["baseline"] = document["baseline"] | {"file": str(file.resolve())}
    return LoadedScenario(spec, model, table, name, inputs, document)
