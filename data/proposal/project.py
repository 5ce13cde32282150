"""What `init` writes for a user's data: any recipe and history, a model and a scenario."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from cesdemand.data.files.output import as_csv
from cesdemand.data.files.toml import relative_path
from cesdemand.data.grouping.coicop import TITLES, code_of, codes_by_title, divisions_of, prefix_of
from cesdemand.data.grouping.group import Grouped, follow
from cesdemand.data.grouping.recipe import Recipe
from cesdemand.data.grouping.sources import Sources
from cesdemand.data.proposal.columns import Survey, refusal, survey
from cesdemand.data.proposal.groups import Groups
from cesdemand.data.proposal.population import population_in
from cesdemand.data.proposal.propose import Proposal, propose
from cesdemand.data.proposal.recipe import propose_recipe
from cesdemand.data.proposal.text import Keys
from cesdemand.data.tables.annual import calendar_notes, with_rules
from cesdemand.data.tables.countries import COUNTRY, THE_ONLY_ONE, country_code
from cesdemand.data.tables.selection import NoSuchCountry
from cesdemand.data.tables.sheets import ALL_SHEETS, SeveralSheets
from cesdemand.data.tables.table import Table, TableOptions, Tables, read_table
from cesdemand.model.errors import InputError, listing, spans

RECIPE, HISTORY = "recipe.toml", "history.csv"
_MOST_DIVISIONS = 10  # of COICOP's twelve or thirteen


@dataclass(frozen=True)
class Project:
    """Files by name, and an account of each step."""

    files: Mapping[str, str | bytes]
    grouped: Grouped | None
    notes: list[str]  # on the data
    summary: str  # of the model


@dataclass
class Starter:
    """For one folder. `adam` has ADAM's groups in each edition of COICOP."""

    folder: Path
    adam: Mapping[str, Groups]
    country: str | None = None
    source: str | None = None  # of the data, for the report
    tables: Tables = field(default_factory=Tables)

    def project(self, data: Path, population: Path | None) -> Project:
        """From a download by purpose, or from a table of goods."""
        table, keys = self.read(data)
        notes, found = [], survey(table)
        if self.country and "select" not in keys:
            notes.append(f"{data} names no country, so all of it is taken for {self.country}.")
        self.country = self.country or _only_country(table)
        people = self.read(population) if population else None
        if not _is_by_purpose(table, len(found.goods)):
            return self._of_goods(table, keys, found, people[0] if people else None, notes)
        source: Keys | None = {"label": found.population} if found.population else None
        if people:
            label = population_in(people[0])
            source = people[1] | ({"label": label} if people[0].names[1:] else {})
        return self._by_purpose(table, keys, source, notes)

    def read(self, path: Path) -> tuple[Table, dict[str, object]]:
        """One country's table, and the keys that lead to it from the folder."""
        keys: dict[str, object] = {"file": relative_path(path, self.folder)}
        try:
            return self._read(path, keys, None)
        except SeveralSheets:  # such as one for each measure
            return self._read(path, keys | {"sheet": ALL_SHEETS}, ALL_SHEETS)

    def _read(
        self, path: Path, keys: dict[str, object], sheet: str | None
    ) -> tuple[Table, dict[str, object]]:
        select = {COUNTRY: self.country or THE_ONLY_ONE}
        try:
            table = self.tables.read(path, TableOptions(select=select, sheet=sheet))
        except NoSuchCountry as error:
            if not error.countries:
                return self.tables.read(path, TableOptions(sheet=sheet)), keys
            fault = f", but not {self.country}" if self.country else ""
            has = f"{path} has {listing(sorted(error.countries), 50)}{fault}"
            advice = "Download that country" if self.country else "Choose one with --country"
            raise InputError(f"{has}. {advice}.") from None
        if self.country:
            return table, keys | {"select": select}
        self.tables.read_so_far[path.resolve(), repr(TableOptions(sheet=sheet))] = table
        return table, keys

    def _by_purpose(
        self, table: Table, keys: Keys, population: Keys | None, notes: list[str]
    ) -> Project:
        try:
            recipe = propose_recipe(table, keys, population, self.adam)
            parsed = Recipe.parse(tomllib.loads(recipe.text))
            grouped = follow(Sources(parsed, self.folder / RECIPE, None, self.tables))
        except InputError as error:
            raise InputError(
                str(error).removeprefix(f"{self.folder / RECIPE}: ")
                + "\nFor a recipe that you can "
                "edit, run: cesdemand init DIR --example adam-groups"
            ) from None
        notes += recipe.notes
        if recipe.per_head:
            notes.append("the values are per head, so no population is needed.")
        about = {"unit": recipe.unit, "source": self.source}
        model = self._from_history(grouped.frame, about, recipe.per_head)
        return Project({RECIPE: recipe.text, **model.files}, grouped, notes, model.summary)

    def _of_goods(
        self, table: Table, keys: Keys, found: Survey, people: Table | None, notes: list[str]
    ) -> Project:
        if not (table.frequency or people):
            model = propose(table, keys, found)
            return Project(model.files, None, notes, model.summary)
        if len(found.goods) < 2:
            raise refusal(table, found)
        table, columns = with_rules(table, found.measures.values(), ["receipts"]), {}
        for name in table.names:
            with suppress(*(() if name in found.reasons else (InputError,))):  # a column of text
                columns[name] = table.series(name)
        notes += calendar_notes(table)
        if people:
            columns.pop(found.population or "", None)
            columns["population"] = people.series(population_in(people), table.years)
            notes += calendar_notes(people)
        model = self._from_history(pd.DataFrame(columns), {}, False)
        return Project(model.files, None, notes, model.summary)

    def _from_history(self, history: pd.DataFrame, about: Keys, per_head: bool) -> Proposal:
        if "population" in history and history["population"].isna().all():
            raise InputError(f"the population has none of the years {spans(history.index)}.")
        text = as_csv(history)
        table = read_table(self.folder / HISTORY, content=text.encode())
        keys = {"file": HISTORY} | {key: x for key, x in about.items() if x}
        model = propose(table, keys, survey(table), per_head)
        return Proposal({HISTORY: text, **model.files}, model.summary)


def _only_country(table: Table) -> str | None:
    """Three letters or a name, since two could be any code."""
    labels = (label for label in table.keys(table.names[0]) if len(label) > 2)
    return next(filter(None, map(country_code, labels)), None)


def _is_by_purpose(table: Table, goods: int) -> bool:
    """Whether it has most of COICOP's divisions, or has some and no goods of its own."""
    labels = {label for name in table.names for label in table.keys(name)}
    texts = {x.replace("_", " ", 1) for label in labels for x in label.split(":", 1)}
    prefix = prefix_of(labels)
    codes = {code for text in (*labels, *texts) if (code := code_of(text, prefix))}
    if not any(code.startswith("0") for code in codes):
        codes = {code for edition in TITLES for code in codes_by_title(labels, edition).values()}
    divisions = {code[:2] for code in codes}.intersection(divisions_of("coicop-2018"))
    return len(divisions) >= (_MOST_DIVISIONS if goods > 1 else 2)
