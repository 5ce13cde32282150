"""Strict pydantic tables, and their errors in words that a modeller can act on."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from cesdemand.model.errors import InputError, suggest


def _in_order(pair: list[int]) -> list[int]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError(f"give the first and the last year, as in [2025, 2040], not {pair}")
    return pair


Year = Annotated[int, Field(ge=1, le=9999)]
Span = Annotated[list[Year], AfterValidator(_in_order)]


class Section(BaseModel):
    """A table in a user's file: no unknown keys, no text for numbers, no NaN."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), known)}")
        return given

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate, or raise an InputError that names the key."""
        document = plain(given)
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            problems: dict[str, str] = {}
            for problem in error.errors():
                problems.setdefault(*_describe(problem, document))
            lines = [f"{key}: {text}" if key else text for key, text in problems.items()]
            raise InputError("\n".join(lines[:8])) from None


def plain(value: Any) -> Any:
    """Mappings, tuples and NumPy values as the types that TOML has."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "__fspath__"):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _describe(problem: Mapping[str, Any], document: Any) -> tuple[str, str]:
    """The key as the user wrote it, and what is wrong with its value."""
    key = ""
    for part in problem["loc"]:
        if isinstance(document, list) and isinstance(part, int):
            key, document = f"{key}[{part + 1}]", document[part]
        elif isinstance(document, dict) and part in document:
            key, document = f"{key}.{part}".lstrip("."), document[part]
        elif isinstance(document, dict) and "." in str(part):  # a dotted key, put together
            key, document = f"{key}.{part}", None
    kind, given = problem["type"], problem["input"]
    if kind == "missing":
        return f"{key}.{problem['loc'][-1]}".lstrip("."), "this key is missing. Add it."
    if kind == "value_error":
        return key, problem["msg"].removeprefix("Value error, ")
    if kind in ("model_type", "dict_type"):
        return key, f"should be a table of keys, not {given!r:.60}."
    text = problem["msg"].removeprefix("Input ").replace("a valid ", "a ")
    if kind == "list_type" and isinstance(given, dict):
        return key, f"write [[{key}]], with double brackets."
    if kind in ("float_type", "int_type") and isinstance(given, str):
        return key, f"{text}, not the text {given!r:.60}. Use a decimal point and no quotes."
    return key, f"{text}, not {given!r:.60}."
