"""A recipe's files, and the two measures and the other series that it takes from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cesdemand.data.files.toml import beside
from cesdemand.data.grouping.labels import is_change, is_links
from cesdemand.data.grouping.purposes import Purpose, labelled_series, labels_of, purposes_in, shown
from cesdemand.data.grouping.recipe import PRICE_MEASURES, Recipe, Source
from cesdemand.data.tables.annual import unit_value, with_rules
from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.table import Table, TableOptions, Tables
from cesdemand.model.errors import InputError, listing, naming


@dataclass(frozen=True)
class Measure:
    """Current values, or what their prices come from, by purpose."""

    key: str
    label: str | None
    table: Table
    purposes: dict[str, Purpose]
    multiply: float
    common: Sequence[str] = ()  # the other labels that all its series have

    def __str__(self) -> str:
        sheet = f", sheet {quoted(self.table.sheet)}" if self.table.sheet else ""
        return (f"'{self.label}' in " if self.label else "") + self.table.source + sheet

    @property
    def words(self) -> str:
        """What the file says that it is. The heading `Value` can stand over any numbers."""
        return self.label if self.label and loosen(self.label) != "value" else self.table.title

    @property
    def about(self) -> str:
        """That, with its unit and all else."""
        return "; ".join([self.words, *self.common])

    def summed(self, value: "Measure | None" = None) -> "Measure":
        """With any quarters or months summed to years. Prices follow from the values."""
        if not self.table.frequency:
            return self
        names = {x: p.id for p in self.purposes.values() for x in (p.series, *p.respelt)}
        if self.key != "price":
            return replace(self, table=with_rules(self.table, [], names))
        if value is None or value.table.frequency != self.table.frequency:
            return self  # a monthly index beside annual values is averaged

        def price(table: Table, name: str, years: list[int]) -> np.ndarray:
            values = value.table.by_period(value.purposes[names[name]].series, years)
            return unit_value(values, table.by_period(name, years))

        rules = {name: price for name, id in names.items() if id in value.purposes}
        return replace(self, table=replace(self.table, rules=rules))

    def readable(self, faults: list[InputError] | None = None) -> pd.DataFrame:
        """All purposes and years, but for purposes with a cell that is not a number.

        What is wrong with those is added to `faults`.
        """
        years, columns = range(self.table.years[0], self.table.years[-1] + 1), {}
        for purpose in self.purposes.values():
            try:
                columns[purpose.id] = self._column(purpose, years)
            except InputError as fault:
                if faults is not None:
                    faults.append(fault)
        return pd.DataFrame(columns, years)

    def frame(self, purposes: Collection[Purpose], years: range) -> pd.DataFrame:
        """One column for each purpose, under its id."""
        if absent := [purpose for purpose in purposes if purpose.id not in self.purposes]:
            raise InputError(
                f"data.{self.key}: {self} lacks {shown(absent)}. "
                "Download the same purposes for both measures, or list these under `omit`."
            )
        columns = {p.id: self._column(self.purposes[p.id], years) for p in purposes}
        return pd.DataFrame(columns) * self.multiply

    def _column(self, purpose: Purpose, years: range) -> pd.Series:
        column = self.table.series(purpose.series, years)
        for name in purpose.respelt:
            column = column.fillna(self.table.series(name, years))
        return column


@dataclass
class Sources:
    """What a recipe takes from its tables."""

    recipe: Recipe
    path: Path
    data: Path | None  # in place of the recipe's data file
    tables: Tables = field(default_factory=Tables)

    @property
    def files(self) -> list[Path]:
        return [self.path, *self.tables.files]

    def table(self, source: Source) -> Table:
        """The table that a source is in. One with no file of its own shares the keys of [data]."""
        keys, detail = set(TableOptions.model_fields), self.recipe.data
        options = source.model_dump(include=keys, exclude_none=True)
        if source.file is not None:
            file = beside(self.path, source.file)
        else:
            select = (detail.select or {}) | (source.select or {})
            options = detail.model_dump(include=keys) | options | {"select": select or None}
            file = self._data_file()
        return self.tables.read(file, TableOptions(**options))

    def _data_file(self) -> Path:
        if self.data:
            return self.data
        name = self.recipe.data.file
        if name is None or not self.tables.exists(file := beside(self.path, name)):
            fault = "is missing" if name is None else f"names {file}, which does not exist"
            raise InputError(
                f"data.file {fault}. Set `file` under [data] to your download, "
                "or give it to `cesdemand group` with --data FILE."
            )
        return file

    def measures(self) -> tuple[Measure, Measure]:
        """Current values, and the measure that gives their prices."""
        detail = self.recipe.data
        given = [key for key in PRICE_MEASURES if getattr(detail, key)]
        known = given or [key for key in PRICE_MEASURES if labels_of(self.table(Source()), key)]
        if not known:
            raise InputError(
                f"{no_prices(self.table(Source()))} Under [data], set previous_year_prices, volume "
                "or price to their label, or to a second file, as in "
                'volume = { file = "chained.csv" }.'
            )
        value = self._measure("value").summed()
        return value, self._measure(known[0]).summed(value)

    def _measure(self, key: str) -> Measure:
        source = getattr(self.recipe.data, key) or Source()
        table = self.table(source)
        others = [
            table.find(other.label or name)
            for name, other in self.recipe.series.items()
            if self.table(other) is table
        ]
        with naming(f"data.{key}"):
            label = source.label or _known_label(table, key)
            skip, edition = set(filter(None, others)), self.recipe.classification
            purposes, common = purposes_in(table, label, skip, edition)
        return Measure(key, label, table, purposes, source.multiply, common)

    def series(self, name: str, years: range) -> pd.Series:
        """One of `[series]`. A table with only one series needs no label for it."""
        source = self.recipe.series[name]
        with naming(f"series.{name}"):
            table = self.table(source)
            label = source.label or (table.names[0] if len(table.names) == 1 else name)
            return table.series(label, years) * source.multiply


def no_prices(table: Table) -> str:
    """Why a table gives none."""
    links = [label for label in labelled_series(table) if is_links(label) or is_change(label)]
    return f"{table.source} has nothing that is known to give prices" + (
        f". {quoted(links[0])} compares each year with the one before, and is no level."
        if links
        else f"; its series are such as '{table.names[0]}'."
    )


def _known_label(table: Table, key: str) -> str | None:
    """The label of a measure that the recipe gives none for, or None if the table is all of it."""
    labels = labels_of(table, key)
    if len(labels) > 1:
        raise InputError(
            f"in {table.source} it could be {listing(map(repr, labels))}. "
            f'Choose one under [data], as in {key} = "{labels[0]}".'
        )
    if labels:
        return labels[0]
    if others := [
        label for other in ("value", *PRICE_MEASURES) for label in labels_of(table, other)
    ]:
        raise InputError(
            f"{table.source} has {listing(map(repr, others))}, but no label that is known to mean "
            f'this measure. Name it under [data], as in {key} = "its label".'
        )
    return None
