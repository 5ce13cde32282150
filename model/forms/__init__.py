"""The demand forms, a file for each."""

from cesdemand.model.forms.adam import ADAM
from cesdemand.model.forms.aids import AIDS
from cesdemand.model.forms.branch import BRANCH
from cesdemand.model.forms.ces import CES
from cesdemand.model.forms.leontief import LEONTIEF
from cesdemand.model.forms.translog import TRANSLOG
from cesdemand.model.specification.spec import Spec

FORMS = {
    "ces": CES,
    "s-branch": BRANCH,
    "adam": ADAM,
    "aids": AIDS,
    "translog": TRANSLOG,
    "leontief": LEONTIEF,
}


def has_welfare(spec: Spec) -> bool:
    """Whether demand comes from a utility function."""
    return FORMS[spec.form].has_utility and spec.price_index == "exact"
