"""The bundled examples: models with scenarios and a generated history in common, and recipes."""

from dataclasses import replace
from pathlib import Path

from cesdemand.data.files.text import read_text
from cesdemand.data.files.toml import read_toml
from cesdemand.data.models.file import load_model
from cesdemand.model.errors import InputError, suggest
from cesdemand.scenarios.planning.file import LoadedScenario, load_scenario

_FOLDER = Path(__file__).parent
_COMMON, _MODELS, _DEFAULT = _FOLDER / "common", _FOLDER / "models", "ces"


def example_files(name: str | None) -> dict[str, str]:
    """The text of an example's files, by the names that they should have."""
    models = {path.stem: path for path in sorted(_MODELS.glob("*.toml"))}
    recipes = {path.stem: path for path in sorted((_FOLDER / "recipes").glob("*.toml"))}
    if (name := name or _DEFAULT) in recipes:
        return {"recipe.toml": read_text(recipes[name])}
    if name not in models:
        raise InputError(f"there is no example '{name}'. {suggest(name, models | recipes)}")
    own = _FOLDER / name  # files in place of the common scenarios, and perhaps of the history
    others = [_COMMON / "history.csv", *own.iterdir()] if own.is_dir() else [*_COMMON.iterdir()]
    files = {
        "model.toml": models[name],
        **dict(sorted({path.name: path for path in others}.items())),
    }
    return {file: read_text(path) for file, path in files.items()}


def example_scenario() -> LoadedScenario:
    """The energy price scenario with the default model, as if its data came from a DataFrame."""
    text, document = read_toml(_MODELS / f"{_DEFAULT}.toml")
    model = load_model(document, None, _COMMON / "model.toml")
    model = replace(model, name="the example", text=text, data_file=None, inputs={})
    return load_scenario(read_toml(_COMMON / "scenario.toml")[1], model, None)
