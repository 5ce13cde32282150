"""Finding things in a Pyomo model whose last index is the year."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
    return id(item.parent_component()), index_of(item)[:-1]


@contextmanager
def new_components(block: Any) -> Iterator[list[Any]]:
    """A list that, afterwards, holds the components that were added to a Pyomo block inside."""
    before, added = set(block.component_map()), list[Any]()
    yield added
    added += [item for name, item in block.component_map().items() if name not in before]


def index_of(item: Any) -> tuple[Any, ...]:
    """Of one variable or constraint, always as a tuple."""
    index = item.index()
    return index if type(index) is tuple else (index,)
