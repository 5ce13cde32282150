"""Finding things in a Pyomo model whose last index is the year."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core import Block

TIMELESS = -1


def members(items: Iterable[Any], kind: Any) -> Iterator[Any]:
    """The single variables or constraints in some components, blocks and lists of them."""
    for item in items:
        if isinstance(item, list | tuple):
            yield from members(item, kind)
        elif item.ctype is not kind and item.ctype is not Block:
            continue
        elif item.is_indexed() and item.ctype is kind:
            yield from item.values()
        elif item.is_indexed():
            yield from members(item.values(), kind)
        elif item.ctype is Block:
            yield from item.component_data_objects(kind)
        else:
            yield item


def year_of(item: Any) -> int:
    """Of one variable or constraint, or TIMELESS."""
    last = index[-1] if type(index := item.index()) is tuple else index
    return last if type(last) is int else TIMELESS


def family_of(item: Any) -> tuple[int, tuple[Any, ...]]:
    """What the variables or constraints that differ only in their year have in common."""
    return id(item.parent_component()), index[:-1] if type(index := item.index()) is tuple else ()
