"""A fit that lies near a model file, when a command is about to use the file's own values."""

from dataclasses import replace
from pathlib import Path

from cesdemand.data.files.toml import relative_path
from cesdemand.data.models.fitted import MODEL_FILE
from cesdemand.results.folders import records_in
from cesdemand.scenarios.planning.file import LoadedScenario


def with_unused_fit(scenario: LoadedScenario, out: Path) -> LoadedScenario:
    """It is looked for in `out`, and in the folders just below the model's and the current one."""
    model = scenario.model
    if model is None or model.text is None:
        return scenario
    file = Path(model.name).resolve()
    near = [
        path.parent
        for home in (file.parent, Path())
        for path in sorted(home.glob(f"*/{MODEL_FILE}"))
    ]
    for folder in (out, *near):
        for _, record in records_in(folder):
            same = record.get("inputs", {}).get(str(file)) == model.inputs.get(file, "")
            if same and MODEL_FILE in record["files"]:
                fitted = Path(relative_path(folder / MODEL_FILE, Path(scenario.name).parent))
                return replace(scenario, model=replace(model, fitted_in=fitted))
    return scenario
