"""Names as users type them: in any letter case, and with * for any text."""

from collections.abc import Collection, Mapping
from typing import TypeVar

from cesdemand.model.errors import InputError, suggest

Value = TypeVar("Value")


def select(pattern: str, names: Collection[str], key: str, kind: str) -> list[str]:
    """The names that a pattern matches, or an InputError about `key` if there are none."""
    if pattern in names:
        return [pattern]
    if found := [name for name in names if matches(pattern, name)]:
        return found
    raise InputError(f"{key}: '{pattern}' is not {kind}. {suggest(pattern, names)}")


def by_name(
    given: Mapping[str, Value], names: Collection[str], key: str, kind: str
) -> dict[str, Value]:
    """Values given by pattern, for each name that they match. The more specific pattern wins."""
    patterns = sorted(given, key=specificity)
    return {
        name: given[pattern] for pattern in patterns for name in select(pattern, names, key, kind)
    }


def matches(pattern: str, name: str) -> bool:
    parts, name = pattern.strip().casefold().split("*"), name.casefold()
    if len(parts) == 1:
        return name == parts[0]
    start, end = len(parts[0]), len(name) - len(parts[-1])
    if start > end or not name.startswith(parts[0]) or not name.endswith(parts[-1]):
        return False
    for part in parts[1:-1]:
        if (found := name.find(part, start, end)) < 0:
            return False
        start = found + len(part)
    return True


def specificity(pattern: str) -> tuple[bool, int]:
    """A sort key: a full name wins over a pattern, and a longer pattern over a shorter."""
    return "*" not in pattern, len(pattern.replace("*", ""))
