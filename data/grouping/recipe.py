"""The keys of a recipe: which detailed purposes make up each good, and where their data are."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cesdemand.data.files.toml import read_toml
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.table import TableOptions
from cesdemand.model.errors import InputError, naming, suggest
from cesdemand.model.specification.schema import Section, Span, Year
from cesdemand.model.specification.spec import FORMAT, Format

# What prices can be had from, beside current values; the most direct first.
PRICE_MEASURES = ("previous_year_prices", "volume", "price")


class Source(TableOptions):
    """Some series of the data file, or of another."""

    file: str | None = None
    label: str | None = None
    multiply: float = Field(default=1.0, gt=0)


def _label_alone(given: Any) -> Any:
    if not isinstance(given, str | dict):
        raise ValueError('give a label in quotes, or a table such as { file = "other.csv" }.')
    return {"label": given} if isinstance(given, str) else given


def _codes(given: Any) -> Any:
    codes = given if isinstance(given, list) else [given]
    if not all(isinstance(code, str) and code.strip(" -") for code in codes):
        raise ValueError('codes are text. Put each in quotes, as in ["011", "012"].')
    return codes


Located = Annotated[Source, BeforeValidator(_label_alone)]
Codes = Annotated[list[str], BeforeValidator(_codes)]


class Detail(TableOptions):
    """The `[data]` table."""

    file: str | None = None
    years: Span | None = None
    multiply: float = Field(default=1.0, gt=0)
    value: Located | None = None
    previous_year_prices: Located | None = None
    volume: Located | None = None
    price: Located | None = None

    @model_validator(mode="after")
    def _one_way_to_prices(self) -> Self:
        if len(given := [key for key in PRICE_MEASURES if getattr(self, key)]) > 1:
            raise ValueError(f"{' and '.join(given)} each give the prices. Keep one.")
        return self


class Recipe(Section):
    """A recipe file."""

    format: Format = FORMAT
    classification: Literal["coicop-1999", "coicop-2018"] | None = None
    base_year: Year | None = None
    rest: str | None = None
    omit: Codes = []
    optional: list[str] = []
    data: Detail = Field(default_factory=Detail)
    groups: dict[str, Codes]
    series: dict[str, Located] = {}

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if not self.goods:
            raise ValueError('[groups] is empty. Add one, as in food = ["011", "012"].')
        for name, codes in self.groups.items():
            if name in ("rest", "omit", "optional"):
                raise ValueError(f"groups.{name}: this key belongs at the top, above [data].")
            if not codes and name != self.rest:
                raise ValueError(f"groups.{name}: it has no codes. Add some, or remove it.")
        for name in self.optional:
            if name not in self.groups:
                raise ValueError(f"optional: '{name}' is no group. {suggest(name, self.groups)}")
        for name in (*self.goods, *self.series):
            if (
                not name[:1].isalnum()
                or name != name.strip()
                or "*" in name
                or not name.isprintable()
            ):
                raise ValueError(
                    f"{name!r} cannot be a name. Start with a letter or a digit, and use no *."
                )
        seen: set[str] = set()
        made = [f"{good}_{key}" for good in self.goods for key in ("value", "price")]
        for column in ("year", *made, *self.series):
            if loosen(column) in seen:
                raise ValueError(f"two columns would be named '{column}'. Rename one.")
            seen.add(loosen(column))
        return self

    @property
    def goods(self) -> list[str]:
        """The groups, with that of the rest."""
        return list(dict.fromkeys([*self.groups, *([] if self.rest is None else [self.rest])]))


def is_recipe(document: Mapping[str, Any]) -> bool:
    """Whether a file's keys are a recipe's, and not a model's or a scenario's."""
    keys = document.keys()
    own = {"groups", "group", "rest", "omit", "optional"}
    return bool(keys & own) and not keys & {"nests", "until"}


def read_recipe(path: Path) -> Recipe:
    """From a recipe file."""
    _, document = read_toml(path)
    with naming(str(path)):
        if document.keys() & {"nests", "until"}:
            raise InputError(
                "this is a model or a scenario, and a recipe is wanted here. "
                "For one to start from, run: cesdemand init DIR --example adam-groups"
            )
        return Recipe.parse(document)
