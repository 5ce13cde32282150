"""The demand forms: from prices and a budget to desired shares."""

from cesdemand.model.forms.adam import Adam
from cesdemand.model.forms.aids import Aids
from cesdemand.model.forms.branch import SBranch
from cesdemand.model.forms.ces import Ces
from cesdemand.model.forms.flexible import Leontief, Translog
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.spec import Spec

FORMS: dict[str, Form] = {
    "ces": Ces(),
    "s-branch": SBranch(),
    "adam": Adam(),
    "aids": Aids(),
    "translog": Translog(),
    "leontief": Leontief(),
}


def form_of(spec: Spec) -> Form:
    return FORMS[spec.form]


def has_welfare(spec: Spec) -> bool:
    """Whether demand comes from a utility function."""
    return form_of(spec).has_utility and spec.price_index == "exact"
