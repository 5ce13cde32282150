"""Databanks in Gekko's csv and tsd layouts. Names are plain ASCII."""

import math
from datetime import date

import pandas as pd

_TSD_MISSING, _PER_LINE = 1e15, 5


def gekko_csv(bank: pd.DataFrame) -> str:
    """One series a row, at full precision."""
    lines = [";".join(["", *map(str, bank.index)])]
    for name, series in bank.items():
        lines.append(
            ";".join([name, *("M" if math.isnan(x) else repr(x) for x in series.tolist())])
        )
    return "\r\n".join([*lines, ""])


def gekko_tsd(bank: pd.DataFrame) -> str:
    """Fixed width, which leaves nine digits."""
    periods = f"{'':32}{date.today():%m/%d/%y}0000{bank.index[0]:04}0101{bank.index[-1]:04}0101A  0"
    lines = []
    for name, series in bank.items():
        values = series.fillna(_TSD_MISSING).mask(series.abs() < 1e-99, 0.0)
        fields = [f"{value:15.8E}" for value in values]
        lines += [name, periods]
        lines += ["".join(fields[k : k + _PER_LINE]) for k in range(0, len(fields), _PER_LINE)]
    return "\r\n".join([*lines, ""])
