"""The purposes that a good can have, and what other countries' data say of each."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from cesdemand.model.errors import listing, nearest

PURPOSES = {  # with the other names that such a good goes by
    "cars": ("car", "vehicles", "motor vehicles", "purchase of vehicles", "vehicle purchases"),
    "energy": ("electricity", "gas", "heating", "home energy", "household energy"),
    "food": ("foods", "groceries", "food and drink", "food and beverages"),
    "goods": ("other goods",),
    "motoring": ("fuel", "motor fuel", "petrol", "gasoline", "vehicle operation"),
    "services": ("other services", "tourism"),
}
TABLE = "pooled_priors.csv"  # stored files rely on it, so a better one needs a key of its own


class Pooled(NamedTuple):
    """The distribution of a quantity over countries, for a good with this budget share."""

    mean: float
    spread: float
    share: float


def known_purpose(purpose: str) -> str:
    """In any letter case."""
    if (folded := purpose.strip().casefold()) in PURPOSES:
        return folded
    hint = f" Did you mean '{match}'?" if (match := nearest(purpose, PURPOSES)) else ""
    raise ValueError(
        f"'{purpose}' is not a known purpose.{hint} Choose from: {listing(PURPOSES)}. "
        "A good that is none of these needs no purpose, and gets the general priors."
    )


def purpose_of(good: str) -> str | None:
    """The purpose that a good's whole name stands for, if any."""
    name = " ".join(good.casefold().replace("_", " ").replace("-", " ").split())
    return next((p for p, others in PURPOSES.items() if name in (p, *others)), None)


@cache
def pooled_table() -> Mapping[tuple[str, str], Pooled]:
    """By purpose and quantity. `scripts/pool_priors.py` estimates it."""
    lines = files(__package__).joinpath(TABLE).read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {
        (row["purpose"], row["quantity"]): Pooled(*(float(row[key]) for key in Pooled._fields))
        for row in rows
    }
