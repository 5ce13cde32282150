"""The years at which a backtest stops the fit, and the years that it then predicts."""

from collections.abc import Sequence
from itertools import takewhile

from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.history import History

_FIT, _TEST, _HORIZON = 20, 4, 10  # years: the fewest to fit, and the fewest and most to predict
_APART, _MOST = 4, 5


def origins_of(
    history: History, wanted: Sequence[int] | None, until: int | None
) -> dict[int, list[int]]:
    """The years to predict, by origin. A forecast ends before the first excluded year."""
    sample = [year for year in history.sample if until is None or year <= until]
    ahead = {
        origin: list(takewhile(sample.__contains__, range(origin + 1, origin + _HORIZON + 1)))
        for origin in sample
    }
    if wanted:
        if bad := [year for year in wanted if not ahead.get(year)]:
            raise InputError(
                f"origins: {spans(bad)} cannot be one. An origin and the year after it must both "
                f"be in the sample ({spans(sample) or 'none'})."
            )
        return {origin: ahead[origin] for origin in sorted(wanted)}
    chosen: list[int] = []
    for origin in reversed(sample[_FIT - 1 :]):
        if len(ahead[origin]) >= _TEST and (not chosen or origin <= chosen[-1] - _APART):
            chosen.append(origin)
    if not chosen:
        raise InputError(
            f"a backtest needs {_FIT + _TEST} years of sample: {_FIT} to fit, and then {_TEST} in "
            f"a row to predict. The history has {len(sample)} ({spans(sample) or 'none'}). Add "
            "earlier years, or name the origins yourself."
        )
    return {origin: ahead[origin] for origin in reversed(chosen[:_MOST])}
