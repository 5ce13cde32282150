"""Names for several scenarios or models, and for their folders."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

_KEPT = ("year", "series", "unit")  # the other columns of scenarios.csv


def listed(given: Any) -> list[Any]:
    """What an argument holds that is one thing, a list of them, or a dict by name."""
    if isinstance(given, Mapping):
        return list(given.values())
    return list(given) if isinstance(given, list | tuple) else [given]


def names_of(given: Any, sources: Iterable[str]) -> list[str]:
    """For the same: the dict's keys, or else from the files that they came from."""
    return (
        distinct([str(name) for name in given]) if isinstance(given, Mapping) else _stems(sources)
    )


def _stems(sources: Iterable[str]) -> list[str]:
    """From the files' names, with their folders' in front where two would be the same."""
    paths = [Path(source) for source in sources]
    stems = [path.stem for path in paths]
    names = [
        f"{p.parent.name}-{p.stem}".lstrip("-") if stems.count(p.stem) > 1 else p.stem
        for p in paths
    ]
    return distinct(names)


def folder_names(names: Iterable[str]) -> list[str]:
    """Without anything that a file system could take amiss."""
    return distinct([re.sub(r"[^\w-]+", "_", name)[:100] or "_" for name in names])


def distinct(names: list[str]) -> list[str]:
    """Numbered where they clash with each other, in any case, or with the table's columns."""
    taken, chosen = set(_KEPT), []
    for name in names:
        numbered = (name if k == 1 else f"{name}-{k}" for k in range(1, len(names) + 3))
        chosen.append(next(free for free in numbered if free.casefold() not in taken))
        taken.add(chosen[-1].casefold())
    return chosen
