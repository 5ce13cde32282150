"""What SDMX's standard columns say about the numbers beside them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cesdemand.data.tables.grid import quoted
from cesdemand.data.tables.names import loosen
from cesdemand.model.errors import InputError

_POWER = re.compile(r"unit mult|power ?code code|scalar id")
_POWER_IN_WORDS = re.compile(r"unit multiplier|power ?code|scalar factor")
_UNIT = re.compile(r"unit( measure| of measure| code)?|uom")
_WORDS = {0: "units", 3: "thousand", 6: "million", 9: "billion"}
_PRICE_BASES = {  # SDMX's list of codes for prices
    "V": "Current prices",
    "Y": "Previous year prices",
    "L": "Chain linked volume",
    "LR": "Chain linked volume (rebased)",
    "Q": "Constant prices",
    "QR": "Constant prices (rebased)",
    "D": "Deflator",
    "DR": "Deflator (rebased)",
}


class Multipliers(NamedTuple):
    """By row: the factor that puts it in the usual multiple of its unit, and that multiple."""

    columns: set[int]  # that state a multiplier
    factors: dict[int, float]
    labels: dict[int, str]


def multipliers(
    headings: Mapping[int, str], columns: Mapping[int, Sequence[str]], rows: Iterable[int]
) -> Multipliers:
    """Rows in the same unit are brought to the power of ten that most of them have."""
    loose = {column: loosen(heading[:100]) for column, heading in headings.items()}
    stated = [column for column in loose if _POWER.fullmatch(loose[column])]
    if not stated:
        return Multipliers(set(), {}, {})
    units = [columns[column] for column in loose if _UNIT.fullmatch(loose[column])]
    powers: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for row in rows:
        if re.fullmatch(r"-?\d\d?([.,]0*)?", cell := columns[stated[0]][row]):
            powers[tuple(unit[row] for unit in units)][row] = int(re.split("[.,]", cell)[0])
        elif cell and cell != "NA":
            raise InputError(f"{headings[stated[0]]} must be a power of ten, not {quoted(cell)}.")
    twins = [column for column in loose if _POWER_IN_WORDS.fullmatch(loose[column])]
    found = Multipliers({*stated, *twins}, {}, {})
    for own in powers.values():
        counts = Counter(own.values())
        usual = max(counts, key=lambda power: (counts[power], power))
        found.factors.update({row: 10.0 ** (power - usual) for row, power in own.items()})
        found.labels.update(dict.fromkeys(own, f"{usual}:{_WORDS.get(usual, f'1e{usual}')}"))
    return found


def spelt_out(heading: str, label: str) -> str:
    """A code for prices with its text, since a letter alone can mean anything."""
    if label in _PRICE_BASES and loosen(heading.partition(":")[0]) in ("price base", "prices"):
        return f"{label}:{_PRICE_BASES[label]}"
    return label
