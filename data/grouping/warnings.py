"""Warnings that the numbers raise: spending that is lost or counted twice, and leaps in prices."""

import pandas as pd

from cesdemand.data.grouping.classification import Classification, parts_of_first
from cesdemand.data.grouping.codes import Assignment
from cesdemand.data.grouping.coicop import code_of
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.recipe import Recipe
from cesdemand.model.errors import listing

_LEAP = 3.0


def hidden_totals(values: pd.DataFrame, codes: Classification) -> list[str]:
    """A note on each used purpose that equals the sum of those just before or after it."""
    purposes = [purpose for purpose in codes.purposes.values() if purpose.id in values]
    if len(values) < 3:  # so few years could agree by chance
        return []
    notes = {}
    for order in (purposes, purposes[::-1]):
        numbers = values[[purpose.id for purpose in order]].to_numpy()[[0, len(values) // 2, -1]]
        for at, total in enumerate(order):
            parts = order[at + 1 : at + 1 + parts_of_first(numbers[:, at:])]
            siblings = codes.by_digit and all(
                p.coded and len(p.id) == len(total.id) for p in (total, *parts)
            )
            if parts and not siblings:
                notes[total] = (
                    f"{shown([total])} equals the sum of {shown(parts)}. "
                    "If it is their total, it is counted twice: list it under `omit`."
                )
    return list(notes.values())[:20]


def price_leaps(values: pd.DataFrame, earlier: pd.DataFrame, used: list[Purpose]) -> list[str]:
    """A note on each purpose whose price changes more in a year than a price is likely to."""
    links = (values / earlier).iloc[1:]
    leaps = links.where((links > _LEAP) | (links < 1 / _LEAP))
    return [
        f"the price of {shown([purpose])} changes by a factor of {leaps.at[year, purpose.id]:.3g} "
        f"in {year}. If the data have a break there, set `years` under [data]."
        for purpose in used
        if (year := leaps[purpose.id].first_valid_index())
    ][:6]


def strays(recipe: Recipe, codes: Classification, assignment: Assignment) -> list[str]:
    """Notes on what `rest` took on trust, and on codes that depend on the edition."""
    notes, members = [], [code.lstrip("-−– ") for of in recipe.groups.values() for code in of]
    named = {purpose for typed in members for purpose in codes.find(typed, "groups")}
    rest = [
        p for p in assignment.groups.get(recipe.rest or "", {}) if not p.coded and p not in named
    ]
    if rest and 2 * len(rest) < len(codes.purposes):
        notes.append(
            f"{recipe.rest} takes {shown(rest)}, without a code. List any total under `omit`."
        )
    moved = [code for code in members if (code_of(code) or "")[:2] in ("08", "09", "12")]
    if moved and codes.version == "coicop-2018" and not recipe.classification:
        notes.append(
            f"the data are in COICOP 2018, where {listing(moved)} mean other things than in 1999. "
            'If that is meant, set classification = "coicop-2018" at the top of the recipe.'
        )
    return notes
