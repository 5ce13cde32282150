"""The kinds of dynamics: from desired shares to actual ones."""

from cesdemand.model.dynamics.dynamics import Dynamics
from cesdemand.model.dynamics.error_correction import ErrorCorrection
from cesdemand.model.dynamics.static import Cycle, PartialAdjustment, Static
from cesdemand.model.specification.spec import Spec

DYNAMICS: dict[str, Dynamics] = {
    kind.name: kind for kind in (Static(), Cycle(), PartialAdjustment(), ErrorCorrection())
}


def dynamics_of(spec: Spec) -> Dynamics:
    return DYNAMICS[spec.dynamics]


def fits_changes(spec: Spec) -> bool:
    """Whether a fitted share sets out from last year's observed one."""
    return spec.drift or dynamics_of(spec).in_changes
