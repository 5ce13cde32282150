"""The demand forms, a file for each."""

from cesdemand.model.forms.adam import ADAM
from cesdemand.model.forms.aids import AIDS
from cesdemand.model.forms.branch import BRANCH
from cesdemand.model.forms.ces import CES

FORMS = {"ces": CES, "adam": ADAM, "s-branch": BRANCH, "aids": AIDS}
