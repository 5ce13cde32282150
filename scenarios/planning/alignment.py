"""Pandas Series in a scenario's keys, matched to its years by their index."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cesdemand.data.tables.years import year_of
from cesdemand.model.errors import InputError, spans


def by_years(document: Mapping[str, Any]) -> dict[str, Any]:
    """With each shock's, goal's and limit's Series as a list in the order of its `years`."""
    aligned = dict(document)
    for key in ("shock", "goal"):
        if isinstance(changes := document.get(key), list | tuple):
            aligned[key] = [_change(x, f"{key}[{k}]") for k, x in enumerate(changes, 1)]
    best = document.get("optimise")
    if isinstance(best, Mapping) and isinstance(limits := best.get("limit"), list | tuple):
        every = [_change(x, f"optimise.limit[{k}]") for k, x in enumerate(limits, 1)]
        aligned["optimise"] = {**best, "limit": every}
    return aligned


def _change(change: Any, where: str) -> Any:
    for key, amount in change.items() if isinstance(change, Mapping) else ():
        if (
            key != "years"
            and isinstance(amount, pd.Series)
            and not amount.index.equals(pd.RangeIndex(len(amount)))
        ):
            years = [year_of(str(label)) or 0 for label in amount.index]
            if not all(years) or len(set(years)) < len(years):
                raise InputError(f"{where}.{key}: a Series needs each year once in its index.")
            span = change.get("years", [min(years), max(years)])
            try:
                first, last = span
                values = amount.set_axis(years).reindex(range(first, min(last, 9999) + 1))
            except (TypeError, ValueError):
                return change  # the check of `years` says what is wrong
            if values.isna().any():
                raise InputError(
                    f"{where}.{key}: the Series lacks {spans(values.index[values.isna()])}."
                )
            change = {**change, "years": span, key: values.tolist()}
    return change
