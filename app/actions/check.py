"""`cesdemand check`: files without solving them, and back ends by solving the example."""

from collections.abc import Callable, Iterable
from pathlib import Path

from cesdemand.actions.group import describe
from cesdemand.data.files.toml import read_toml
from cesdemand.data.grouping.group import group
from cesdemand.data.grouping.recipe import is_recipe
from cesdemand.data.models.equations import require_series
from cesdemand.data.models.file import LoadedModel, read_model
from cesdemand.data.models.survey import survey_notes
from cesdemand.display import as_text
from cesdemand.inputs import Model, Scenario
from cesdemand.model.errors import InputError, SolveError, naming
from cesdemand.model.estimation.freeing import options_of
from cesdemand.results.shared.taxes import taxes_in_the_data
from cesdemand.scenarios.examples.bundled import example_scenario
from cesdemand.scenarios.planning.file import is_model, read_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import BACKENDS, SolverOptions


def check_file(path: Path) -> str:
    """What a sound file describes. A fault that shows without solving is an InputError."""
    _, document = read_toml(path)
    if is_recipe(document):
        return f"{path} is valid.\n{describe(group(path))}"
    if is_model(document):
        model = read_model(path)
        require_series(model.history, None)
        said = list(model.warnings)
        if survey := model.survey:
            groups, unit = model.groups("persons"), model.spec.data.unit
            said += survey_notes(survey, groups, model.history, unit, None)
        return f"{path} is valid.\n{_describe(model)}{_lines(said)}"
    scenario = read_scenario(path)
    plan = make_plan(scenario)
    notes = _lines(plan.notes)
    return f"{path} is valid.\n{Scenario(scenario)!r}\n{_describe(plan.model)}{notes}"


def _lines(notes: Iterable[str]) -> str:
    return "".join(f"\nNote: {note}" for note in notes)


def _describe(model: LoadedModel) -> str:
    if "estimate" in model.document:
        with naming(model.name):
            options_of(model.spec, model.history)
    text = repr(Model(model))
    if taxes := taxes_in_the_data(model):
        text += f"\n\n{as_text(taxes)}\n"
    try:
        model.require_parameters()
    except InputError as error:
        return f"{text}\nNote: {error}"
    return text


def check_backends(solver: str | None, ipopt_path: Path | None, say: Callable[[str], None]) -> None:
    """Try one back end or all. It is an error if the one asked for, or else the default, fails."""
    wanted, plan = SolverOptions.of(solver, ipopt_path), make_plan(example_scenario())
    failure = None
    for name in [solver] if solver else BACKENDS:
        try:
            projector = Projector(plan, wanted if name == wanted.name else SolverOptions(name))
            projector.baseline()
        except (InputError, SolveError) as error:
            say(f"{name:<11} {'missing' if isinstance(error, InputError) else 'fails'}: {error}")
            if name == wanted.name:
                failure = type(error)(f"the {name} back end does not work.")
        else:
            say(f"{name:<11} works: {projector.solver.backend.version}")
    if failure:
        raise failure
