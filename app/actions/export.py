"""`cesdemand export`."""

from pathlib import Path

from cesdemand.actions.unused_fit import with_unused_fit
from cesdemand.data.files.output import write_files
from cesdemand.data.files.toml import read_toml
from cesdemand.data.models.file import read_model
from cesdemand.data.proposal.placeholders import unfitted
from cesdemand.display import as_notes, typed
from cesdemand.model.errors import with_likely_causes
from cesdemand.scenarios.gekko.export import export_files
from cesdemand.scenarios.planning.file import is_model, load_scenario, read_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.solvers.ipopt.backends import SolverOptions

_OPTIONAL = ("databank-baseline.csv", "databank-baseline.tsd")


def export_to(file: Path, out: Path, ipopt: SolverOptions) -> str:
    """Write a model's or a scenario's equations and databank, and say how to solve them."""
    projected = not is_model(read_toml(file)[1])
    if projected:
        scenario = read_scenario(file)
    else:
        model = read_model(file)
        scenario = load_scenario({"until": model.history.years.stop}, model, None)
    plan = make_plan(with_unused_fit(scenario, out))
    with with_likely_causes(lambda: plan.warnings):
        files, remarks = export_files(plan, ipopt, projected)
    earlier = _OPTIONAL if (out / "model.frm").exists() else ()
    encoded = {name: text.encode("cp1252", "replace") for name, text in files.items()}
    write_files(out, encoded, scenario.inputs, earlier)
    years = plan.paths.index if projected else plan.model.history.years[2:]
    lines = [f"{files['model.frm'].count('FRML ')} equations. Wrote to {out}: {', '.join(files)}"]
    if plan.model.spec.data.source:
        lines.append(f"Data: {plan.model.spec.data.source}")
    notes = plan.notes if projected else plan.model.warnings
    lines += as_notes((*unfitted(plan.model), *notes, *remarks))
    if not projected:
        lines.append("The databank ends with history. Export a scenario file to project it too.")
    if len(years):
        command = f"frml {typed(out / 'model.frm')} --data {typed(out / 'databank.csv')}"
        lines.append(f"To solve them here: cesdemand {command} --years {years[0]} {years[-1]}")
    return "\n".join(lines)
