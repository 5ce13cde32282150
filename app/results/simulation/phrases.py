"""A path against its baseline, as part of a sentence."""

from collections.abc import Callable
from itertools import pairwise

import pandas as pd

from cesdemand.display import amount, percent
from cesdemand.model.errors import spans

NOTHING = 0.005  # per cent


def against(x: float) -> str:
    if abs(x) < NOTHING:
        return "at the baseline"
    return f"{percent(abs(x))} {'above' if x > 0 else 'below'} the baseline"


def in_units(x: float, unit: str = "") -> str:
    size = f"{abs(x):.3g}" if abs(x) < 100 else amount(abs(x))
    size = f"{size} {unit}".rstrip()
    return f"{size} {'above' if x > 0 else 'below'} the baseline" if x else "at the baseline"


def gain(x: float) -> str:
    if abs(x) < NOTHING:
        return "neither gain nor lose"
    return f"{'gain' if x > 0 else 'lose'} the equivalent of {percent(abs(x))} of their budget"


def course(path: pd.Series, years: list[int], words: Callable[[float], str]) -> str:
    """A path in its first and last year, and at its peak if that lies well beyond both."""
    shown, peak = {years[0], years[-1]}, int(path.abs().idxmax())
    if abs(path[peak]) > max(NOTHING, 1.1 * path[list(shown)].abs().max()):
        shown.add(peak)
    first, *later = sorted(shown)
    if later and len({words(x) for x in path.loc[first : later[-1]]}) == 1:
        return f"{words(path[first])} throughout {spans([*range(first, later[-1] + 1)])}"
    parts = [f"{words(path[first])} in {first}"]
    for before, year in pairwise([first, *later]):
        x, earlier = path[year], path[before]
        alike = x * earlier > 0 and min(abs(x), abs(earlier)) >= NOTHING
        text = words(x).removesuffix(" the baseline") if alike else words(x)
        parts.append(f"{percent(abs(x)) if alike and words is gain else text} in {year}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
