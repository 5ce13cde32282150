"""The years that a summary and a report single out."""

import math

from cesdemand.data.models.file import LoadedModel
from cesdemand.scenarios.projection.projection import Projection

_FEWEST = 10  # years that consumers are given to adjust
_LEFT = 0.05  # of the gap to their desired shares, which may remain


def telling_years(p: Projection) -> list[int]:
    """The first year of the changes, and one by which consumers have adjusted to them.

    For a goal that is phased in, the first is the goal's own year. The second is no later than the
    last year of the changes, and is left out if that is the first.
    """
    spec, until = p.plan.scenario.spec, p.plan.horizon.until
    if not spec.changes:
        return [until]
    first = min((x.span[0] for x in spec.goal if x.phase_in), default=spec.first_change or until)
    return sorted({first, min(settled_year(p), last_change(p))})


def last_change(p: Projection) -> int:
    """An instrument that is phased in stays to the end."""
    spec = p.plan.scenario.spec
    return (
        spec.until if any(x.phase_in for x in spec.goal) else max(x.span[-1] for x in spec.changes)
    )


def settled_year(p: Projection) -> int:
    """It may lie beyond the horizon."""
    return max(x.span[0] for x in p.plan.scenario.spec.changes) + _years_to_adjust(p.model)


def _years_to_adjust(model: LoadedModel) -> int:
    speeds = [x for name, x in model.values.items() if name.endswith(".gamma")]
    slowest = min((x for x in speeds if x and 0 < x < 1), default=1 - _LEFT)
    return max(_FEWEST, math.ceil(math.log(_LEFT) / math.log(1 - slowest)))


def shown_years(p: Projection) -> list[int]:
    """For tables: the first year that can differ from the baseline, a few more, and the last."""
    first, last = p.plan.announced, p.plan.horizon.until
    starts = {change.span[0] for change in p.plan.scenario.spec.changes[:3]}
    return sorted(
        {min(first + step, last) for step in (0, 1, 5)} | {*starts, *telling_years(p), last}
    )
