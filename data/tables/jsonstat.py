"""JSON-stat, versions 1 and 2, as Eurostat and the Nordic offices publish it."""

import json
from collections.abc import Mapping
from typing import Any

from cesdemand.data.tables.cubes import Dimension, cube_size, read_cube
from cesdemand.data.tables.grid import Found, Stored
from cesdemand.model.errors import InputError


def is_json(text: str) -> bool:
    return text[:1000].lstrip().startswith(("{", "[{")) and text[-1000:].rstrip().endswith(
        ("}", "]")
    )


def read_jsonstat(text: str, select: Mapping[str, str]) -> tuple[Found, str]:
    """The series and the title."""
    try:
        dataset = _dataset(json.loads(text))
        frame = dataset if "id" in dataset else dataset["dimension"]
        times = (frame.get("role") or {}).get("time") or []
        dimensions = [
            _dimension(name, dataset["dimension"][name], name in times) for name in frame["id"]
        ]
        cells = _cells(dataset["value"], cube_size(dimensions))
        title = str(dataset.get("label", ""))
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"this JSON is damaged, or is not a JSON-stat dataset ({type(error).__name__}: "
            f"{str(error)[:100]}). Download the table as JSON-stat, CSV or .xlsx."
        ) from None
    return read_cube(dimensions, cells, select), title


def _dataset(document: Any) -> Any:
    """Version 1 wraps each dataset in a key of its own."""
    if "dimension" in document:
        return document
    (dataset,) = (
        item for item in document.values() if isinstance(item, dict) and "dimension" in item
    )
    return dataset


def _dimension(name: str, dimension: Any, is_time: bool) -> Dimension:
    category = dimension["category"]
    texts = category.get("label") or {}
    index = category.get("index") or list(texts)
    if isinstance(index, dict):
        if sorted(index.values()) != list(range(len(index))):
            raise ValueError(f"the categories of {name} are not numbered from 0")
        index = sorted(index, key=index.__getitem__)
    return Dimension(
        str(name), list(map(str, index)), [str(texts.get(code, code)) for code in index], is_time
    )


def _cells(values: Any, size: int) -> list[str]:
    if isinstance(values, list):
        return list(map(_cell, values))
    cells = [""] * size
    for place, value in values.items():  # sparse
        cells[range(size).index(int(place))] = _cell(value)
    return cells


def _cell(value: Any) -> str:
    return (
        ""
        if value is None
        else Stored.of(float(value))
        if type(value) in (int, float)
        else str(value)
    )
