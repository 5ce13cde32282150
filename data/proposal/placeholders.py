"""Whether a model is being used before it has been fitted."""

from cesdemand.data.models.file import LoadedModel
from cesdemand.data.proposal.text import PROPOSED
from cesdemand.data.proposal.tree import PLACEHOLDERS
from cesdemand.model.errors import Note


def unfitted(model: LoadedModel) -> list[Note]:
    """A note if its values are those that `init` proposed, or if a fit of it lies unused."""
    sigmas = {nest.sigma for nest in model.spec.nests.values()}
    proposed = PROPOSED in (model.text or "") and sigmas <= PLACEHOLDERS
    if not proposed and not model.fitted_in:
        return []
    values = (
        "the placeholder sigmas that `init` wrote" if proposed else "the model file's own values"
    )
    remedy = "Run `cesdemand estimate`, and name the model.toml that it writes in the scenario"
    if model.fitted_in:
        remedy = f'To use the fit, set model = "{model.fitted_in.as_posix()}" in the scenario'
    return [Note.on("scenario", f"These results rest on {values}, not on estimates. {remedy}.")]
