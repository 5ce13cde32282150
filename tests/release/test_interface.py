"""The names, arguments, flags and examples of every release are still there."""

import inspect
import json
from functools import reduce
from pathlib import Path

import pytest
import typer

import cesdemand as cd
from cesdemand.commands.main import app

EXAMPLES = ["ces", "adam-2009", "adam-2017", "adam-2023", "adam-groups", "adam-groups-2018"]
EXAMPLES += ["adam-macro", "carbon-tax", "housing"]


def offered(kind):
    return [
        pytest.param(name, details, id=f"{path.parent.name}-{name}")
        for path in sorted(Path(__file__).parent.glob("*/interface.json"))
        for name, details in json.loads(path.read_text("utf-8"))[kind].items()
    ]


@pytest.mark.parametrize(("name", "arguments"), offered("python"))
def test_python_names_and_arguments(name, arguments):
    assert name.partition(".")[0] in cd.__all__
    thing = reduce(getattr, name.split("."), cd)
    if arguments is None:
        assert isinstance(thing, property | type)
        return
    now = [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
        if p.name != "self"
    ]
    by_position = [argument for argument in arguments if argument[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert all(argument in now for argument in arguments)
    assert all(argument in arguments for argument in now if argument[2] == "required")


def test_the_errors_keep_their_kinds():
    assert issubclass(cd.InputError, ValueError)
    assert issubclass(cd.SolveError, RuntimeError)


@pytest.mark.parametrize(("name", "parameters"), offered("commands"))
def test_commands_and_flags(name, parameters):
    now = [
        [p.opts[0] if p.opts[0][0] == "-" else "argument", p.nargs, p.required, str(p.default)]
        for p in typer.main.get_command(app).commands[name].params
    ]
    assert all(parameter in now for parameter in parameters)
    assert all(parameter in parameters for parameter in now if parameter[2])


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_still_offered(cli, name):
    assert cli("init", ".", "--example", name)[0] == 0
