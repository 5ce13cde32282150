"""A summary and a report as JSON, so that a loaded result shows what the fresh one did.

This is a stored format. A field may be added to one of these classes only with a default.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.charts.chart import Chart, Lines, Rows, Style, Trace
from cesdemand.display import Grid
from cesdemand.model.errors import Note
from cesdemand.report.page import Branch, Finding, Page, Section

_KINDS = {
    kind.__name__: kind
    for kind in (Page, Finding, Section, Branch, Grid, Chart, Lines, Rows, Trace, Style)
}


def stored(item: Any) -> Any:
    """As the types that JSON has."""
    if isinstance(item, Note):
        return {"kind": "Note", "topic": item.topic, "text": str(item)}
    if isinstance(item, pd.Series):
        values = [x if math.isfinite(x) else None for x in item.to_numpy(float).tolist()]
        return {"kind": "Series", "index": item.index.tolist(), "values": values}
    if type(item) in _KINDS.values():
        return {"kind": type(item).__name__} | {key: stored(x) for key, x in vars(item).items()}
    if isinstance(item, list | tuple):
        return [stored(x) for x in item]
    return item.item() if isinstance(item, np.generic) else item


def restored(item: Any) -> Any:
    if isinstance(item, list):
        return [restored(x) for x in item]
    if not isinstance(item, dict):
        return item
    if item["kind"] == "Note":
        return Note.on(item["topic"], item["text"])
    if item["kind"] == "Series":
        return pd.Series(item["values"], item["index"], dtype=float)
    return _KINDS[item["kind"]](**{key: restored(x) for key, x in item.items() if key != "kind"})
