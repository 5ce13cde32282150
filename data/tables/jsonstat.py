"""JSON-stat, versions 1 and 2, as Eurostat and the Nordic offices publish it."""

import json
from collections.abc import Callable, Mapping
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
        cell, count = _cells(dataset["value"], dataset.get("status"), cube_size(dimensions))
        return read_cube(dimensions, cell, count, select), str(dataset.get("label", ""))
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


def _cells(values: Any, status: Any, size: int) -> tuple[Callable[[int], str], int]:
    """What gives each cell, and how many there are. The status `-` is PX's sign for nil."""
    if not isinstance(values, list) and not all(0 <= int(place) < size for place in values):
        raise ValueError("a value lies outside the table")

    def cell(place: int) -> str:
        if (value := _at(values, place)) is None:
            return "0" if _at(status, place) == "-" else ""
        return Stored.of(float(value)) if type(value) in (int, float) else str(value)

    return cell, len(values) if isinstance(values, list) else size


def _at(items: Any, place: int) -> Any:
    """Of a list or a sparse object. One item stands for all."""
    if isinstance(items, list):
        return items[place if len(items) > 1 else 0] if items else None
    return items.get(str(place)) if isinstance(items, dict) else items
