"""Finding things in a Pyomo model whose last index is the year."""

from collections.abc import Iterable, Iterator
from typing import Any

TIMELESS = -1


def members(items: Iterable[Any], kind: Any) -> Iterator[Any]:
    """The single variables or constraints in some components, blocks and lists of them."""
    for item in items:
        if isinstance(item, list | tuple):
            yield from members(item, kind)
        elif item.is_indexed():
            yield from members(item.values(), kind)
        elif hasattr(item, "component_data_objects"):
            yield from item.component_data_objects(kind)
        elif item.ctype is kind:
            yield item


def year_of(item: Any) -> int:
    """Of one variable or constraint, or TIMELESS."""
    last = index[-1] if type(index := item.index()) is tuple else index
    return last if type(last) is int else TIMELESS
