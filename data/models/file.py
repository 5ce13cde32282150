"""A model file together with its data."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from cesdemand.data.files.text import read_text
from cesdemand.data.files.toml import beside, fingerprints, read_toml
from cesdemand.data.gekko.reader import Listing, parse_frml
from cesdemand.data.models.equations import with_equations
from cesdemand.data.models.industries import ROW, industries_of
from cesdemand.data.models.survey import COUNT, KEY, groups_of
from cesdemand.data.plausibility.history import history_warnings
from cesdemand.data.tables.annual import with_rules
from cesdemand.data.tables.observed import checked, history_years, measures_of, value_and_price
from cesdemand.data.tables.records import Records, read_records, records_from_frame
from cesdemand.data.tables.table import Table, TableOptions, read_table, table_from_frame
from cesdemand.model.assembly import check_form, check_size, declare, inputs_of, parameters_of
from cesdemand.model.core.system import Declarations, InputSeries
from cesdemand.model.errors import InputError, Note, listing, naming, spans, suggest
from cesdemand.model.forms import form_of
from cesdemand.model.specification.history import Groups, History, prepare_history
from cesdemand.model.specification.schema import Section, Span, Year, plain
from cesdemand.model.specification.spec import TAX_KEYS, IndustryKeys, Spec
from cesdemand.model.specification.stated import implied_rates

# The tables of keys that name such a file: the heading of its labels, and a fact that it must have.
RECORDS = {"households": (KEY, COUNT), "industries": (ROW, None)}


class DataSection(TableOptions):
    """The `[data]` table."""

    file: str | None = None
    years: Span | None = None
    odd_years: list[Year] = []
    population: str | Annotated[float, Field(gt=0)] = "population"
    population_unit: Literal["persons", "thousands", "millions"] | None = None
    source: str | None = None  # shown with every result
    unit: str | None = None  # of money, as in "million DKK"
    emissions_unit: str | None = None
    employment_unit: str | None = None  # in the input-output table, as in "thousand persons"


class RecordsSection(TableOptions):
    """A table of keys that names a file without years, as `[households]` does."""

    file: str | None = None


class IndustriesSection(IndustryKeys, RecordsSection):
    """The `[industries]` table."""


class FitSection(Section):
    """The `[fit]` table, which `estimate` writes."""

    caveats: list[str] = []  # shown with every scenario


class ModelFile(Spec):
    """A specification, and where its data are."""

    title: str | None = None
    data: DataSection = Field(default_factory=DataSection)
    households: RecordsSection | None = None
    industries: IndustriesSection | None = None
    equations: str | None = None  # a FRML file
    fit: FitSection = Field(default_factory=FitSection)


@dataclass(frozen=True)
class LoadedModel:
    """A checked specification and its history."""

    spec: ModelFile
    history: History
    table: Table
    document: dict[str, Any]  # the keys as they were given
    name: str = "model"  # what messages call it
    text: str | None = None  # of its file, with the user's comments
    data_file: Path | None = None
    inputs: Mapping[Path, str] = field(default_factory=dict)  # files read, with their hashes
    fitted_in: Path | None = None  # a fit of this very file, which is not being used
    records: Mapping[str, Records] = field(default_factory=dict)  # by their tables of keys
    record_files: Mapping[str, Path] = field(default_factory=dict)  # of those that came from one
    block: Listing | None = None  # of user equations
    block_file: Path | None = None

    @property
    def survey(self) -> Records | None:
        return self.records.get("households")

    @cached_property
    def warnings(self) -> tuple[Note, ...]:
        """About the numbers of its history."""
        return history_warnings(self.spec, self.history, self.table)

    def groups(self, transfer_to: str) -> Groups:
        """Those of its survey, with a transfer shared by one of its columns."""
        if transfer_to not in self._groups:
            self._groups[transfer_to] = groups_of(
                self.records["households"], self.history, transfer_to
            )
        return self._groups[transfer_to]

    @cached_property
    def _groups(self) -> dict[str, Groups]:
        return {}

    def changed(self, **keys: Any) -> "LoadedModel":
        """The same data under other top-level keys."""
        return self.respecified(self.document | keys)

    def respecified(self, document: dict[str, Any]) -> "LoadedModel":
        """The same data under another specification."""
        with naming(self.name):
            spec = ModelFile.parse(document)
            records = {key: x for key, x in self.records.items() if getattr(spec, key)}
            history = _history(spec, self.table, self.block if spec.equations else None, records)
            return replace(self, spec=spec, history=history, document=document, records=records)

    def _restated(self, document: dict[str, Any]) -> "LoadedModel":
        """The same for changes that leave the history as it is."""
        with naming(self.name):
            check_form(spec := ModelFile.parse(document), self.history)
        return replace(self, spec=spec, document=document)

    def without(self, *keys: str) -> "LoadedModel":
        """Without some top-level keys, for work that has no use for them."""
        document = {key: value for key, value in self.document.items() if key not in keys}
        return self if len(document) == len(self.document) else self.respecified(document)

    def demand_alone(self) -> "LoadedModel":
        """For a baseline at given prices and budget: no taxes, groups or user equations."""
        if not (self.spec.taxed or self.spec.households or self.spec.equations):
            return self
        goods = {
            name: {key: x for key, x in good.items() if key not in TAX_KEYS}
            for name, good in self.document.get("goods", {}).items()
        }
        kept = {key: x for key, x in self.document.items() if key not in (*RECORDS, "equations")}
        return self.respecified(kept | {"goods": goods})

    def with_values(self, values: Mapping[str, float], **keys: float) -> "LoadedModel":
        """With other values of some parameters, and the base year and `keys` they refer to."""
        document = deepcopy(self.document)
        for parameter in parameters_of(self.spec, self.history):
            value = values.get(parameter.name, parameter.value)
            if value or value != parameter.value:  # a zero that stays zero need not be written
                *tables, key = parameter.path
                place = reduce(lambda table, name: table.setdefault(name, {}), tables, document)
                place[key] = value
        return self._restated(document | keys | {"base_year": self.history.base_year})

    def with_caveats(self, caveats: Sequence[str]) -> "LoadedModel":
        """With those of a new fit, in place of any earlier one's."""
        document = {key: value for key, value in self.document.items() if key != "fit"}
        return self._restated(document | ({"fit": {"caveats": list(caveats)}} if caveats else {}))

    def with_estimate(self, **keys: Any) -> "LoadedModel":
        """With some keys under `[estimate]` replaced."""
        return self._restated(
            self.document | {"estimate": self.document.get("estimate", {}) | plain(keys)}
        )

    def column_names(self) -> dict[str, str]:
        """The data's own names for exogenous series, where they differ from ours."""
        return _column_names(self.spec, self.table)

    @property
    def declared(self) -> Declarations:
        """Its inputs and results."""
        return declare(self.spec, self.history)

    @cached_property
    def values(self) -> dict[str, float | None]:
        """Of its parameters, by name."""
        return {p.name: p.value for p in parameters_of(self.spec, self.history)}

    @property
    def is_complete(self) -> bool:
        """Whether every parameter has a value."""
        return None not in self.values.values()

    def require_parameters(self) -> None:
        """Refuse to simulate a model that leaves parameters to estimation."""
        with naming(self.name):
            if missing := [name for name, value in self.values.items() if value is None]:
                raise InputError(
                    f"to simulate, give a value to {listing(missing, 14)}, or estimate the model."
                )
            form_of(self.spec).check(self.spec, self.values)


def read_model(path: Path) -> LoadedModel:
    """From a model file."""
    text, document = read_toml(path)
    if "until" in document and "nests" not in document:
        raise InputError(f"{path}: this is a scenario file, and a model file is wanted here.")
    model = load_model(document, None, path)
    return replace(model, text=text, inputs={**fingerprints(path), **model.inputs})


def load_model(
    document: Mapping[str, Any],
    data: pd.DataFrame | None,
    path: Path | None = None,
    households: pd.DataFrame | None = None,
    industries: pd.DataFrame | None = None,
) -> LoadedModel:
    """From a model file's keys. A DataFrame takes the place of a file, if one is given."""
    name, file = str(path or "model"), None
    document = document if households is None else {**document, "households": {}}
    document = document if industries is None else {"industries": {}, **document}
    with naming(name):
        spec = ModelFile.parse(document)
        if data is not None:
            table = table_from_frame(data, any_frequency=True)
        elif spec.data.file is None:
            raise InputError('data.file is missing. Add [data] with file = "history.csv".')
        else:
            file = beside(path, spec.data.file)
            table = read_table(file, spec.data, any_frequency=True)
        table = _by_year(spec, table)
        block_file = beside(path, spec.equations) if spec.equations else None
        block = _block(block_file) if block_file else None
        records, files = _records(spec, {"households": households, "industries": industries}, path)
        history = _history(spec, table, block, records)
        if spec.households:
            groups_of(records["households"], history)
    found, inputs = (
        file.resolve() if file else None,
        fingerprints(file, *files.values(), block_file),
    )
    model = LoadedModel(spec, history, table, plain(document), name, None, found, inputs)
    block_file = block_file and block_file.resolve()
    return replace(model, records=records, record_files=files, block=block, block_file=block_file)


def _by_year(spec: ModelFile, table: Table) -> Table:
    """With what to make of each series, should the table have quarters or months."""
    if not table.frequency:
        return table
    goods = [measures_of(table, name, good.columns) for name, good in spec.all_goods.items()]
    money = [name for name, series in _inputs(spec, table).items() if series.unit == "money"]
    stocks = [
        getattr(good.columns, key) or f"{name}_{key}"
        for name, good in spec.all_goods.items()
        for key in ("stock", "net_stock")
    ]
    return with_rules(table, goods, [*money, "receipts", "receipts_value"], stocks)


def _block(file: Path) -> Listing:
    with naming(str(file)):
        return parse_frml(read_text(file))


def _records(
    spec: ModelFile, frames: Mapping[str, pd.DataFrame | None], path: Path | None
) -> tuple[dict[str, Records], dict[str, Path]]:
    """The survey and the input-output table, where the model has them, and their files."""
    records, files = {}, {}
    for name, (key, fact) in RECORDS.items():
        if (keys := getattr(spec, name)) is None:
            continue
        if (frame := frames[name]) is not None:
            records[name] = records_from_frame(frame, key, name, fact)
            continue
        if keys.file is None or keys.select:
            raise InputError(f'{name}: give file = "{name}.csv", and no `select`.')
        file = beside(path, keys.file)
        records[name], files[name] = read_records(file, key, keys, fact), file.resolve()
    return records, files


def model_on(table: Table, document: dict[str, Any]) -> LoadedModel:
    """From a model file's keys, on a table that has been read."""
    spec = ModelFile.parse(document)
    return LoadedModel(spec, _history(spec, table, None, {}), table, document)


def _history(
    spec: ModelFile, table: Table, block: Listing | None, records: Mapping[str, Records]
) -> History:
    years = history_years(table, spec.data.years)
    check_size(len(spec.tree.goods), len(years))
    excluded = frozenset(spec.data.odd_years).intersection(years)
    if strange := set(spec.data.odd_years) - set(table.years):
        raise InputError(
            f"data.odd_years: the data have {spans(table.years)}, not {spans(strange)}."
        )
    if len(excluded) == len(years):
        raise InputError("data.odd_years: every year of history is excluded. Keep one.")
    base_year = spec.base_year or max(set(years) - excluded)
    if base_year not in years:
        raise InputError(f"base_year: {base_year} is outside the history, {spans(years)}.")
    observed = {"population": _population(spec.data, table, years)}
    for name, good in spec.all_goods.items():
        value, price = value_and_price(table, name, good.columns, years, base_year)
        observed |= {f"{name}_value": value, f"{name}_price": price}
        stock = good.columns.stock or f"{name}_stock"
        if good.durable and (good.columns.stock or table.matches(stock)):
            observed[f"{name}_stock"] = checked(table, stock, years)
        net = good.columns.net_stock or f"{name}_net_stock"
        if (
            good.durable
            and good.durable.net_depreciation
            and (good.columns.net_stock or net in table)
        ):
            observed[f"{name}_net_stock"] = checked(table, net, years)
    inputs, columns = _inputs(spec, table), _column_names(spec, table)
    industries, spending = None, pd.DataFrame(observed)
    if spec.industries:
        industries = industries_of(
            records["industries"], spec.industries, spec.tree.goods, spending
        )
    implied = implied_rates(spec, spending, industries)
    taken = {table.find(columns.get(name, name)): name for name in inputs if name in observed}
    for name, series in inputs.items():
        column = columns.get(name, name)
        if name == "budget" or name in observed:
            continue
        if isinstance(constant := implied.get(name, series.source), float):
            observed[name] = pd.Series(constant, index=list(years))
        elif series.default is not None and not table.matches(column):
            observed[name] = pd.Series(series.default, index=list(years))
        else:
            found = None if series.source else table.find(column)
            if found and taken.setdefault(found, name) != name:
                raise InputError(
                    f"'{name}' is the same column as '{taken[found]}'. Call it '{taken[found]}' "
                    "throughout, so that the two move together in a projection."
                )
            observed[name] = checked(table, column, years, series.logged)
    frame = pd.DataFrame(observed).rename_axis("year")
    history = prepare_history(
        spec, frame, {k: x.logged for k, x in inputs.items()}, base_year, excluded, industries
    )
    check_form(spec, history)
    declare(spec, history)  # refuses a name that two series would have
    if block is None:
        return history
    return with_equations(spec, history, block, Path(str(spec.equations)).name, table, columns)


def _inputs(spec: ModelFile, table: Table) -> dict[str, InputSeries]:
    return inputs_of(spec, lambda name: bool(table.matches(name)))


def _column_names(spec: ModelFile, table: Table) -> dict[str, str]:
    names = {
        f"{i}_price": good.columns.price for i, good in spec.goods.items() if good.columns.price
    }
    names |= {k: x.source for k, x in _inputs(spec, table).items() if isinstance(x.source, str)}
    if isinstance(spec.data.population, str):
        names["population"] = spec.data.population
    if "receipts" not in table and "receipts_value" in table:
        names["receipts"] = "receipts_value"
    return names


def _population(data: DataSection, table: Table, years: range) -> pd.Series:
    if not isinstance(data.population, str):
        return pd.Series(data.population, index=list(years), dtype=float)
    if not table.matches(data.population):
        raise InputError(
            f"{table.source}: there is no series '{data.population}'. "
            f"{suggest(data.population, table.names)} Set `population` under [data] to its "
            "column, or to 1 if spending is per head."
        )
    return checked(table, data.population, years)
