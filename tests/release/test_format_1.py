"""What release 435883b offered still works, and gives the same numbers.

Everything in `format-1/` was written or computed by that release, from generated data. Change a
file there only to correct a wrong result.
"""

import inspect
import json
import shutil
from functools import reduce
from pathlib import Path

import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.commands.main import app
from cesdemand.data.tables.table import read_table

STORED = Path(__file__).with_name("format-1")
INTERFACE = json.loads((STORED / "interface.json").read_text("utf-8"))
EXAMPLES = ["ces", "adam-2009", "adam-2017", "adam-2023"]


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


def assert_kept(now, then, rtol=1e-8):
    """Every row and column of the stored table, which may have got neighbours."""
    then = pd.read_csv(STORED / then)
    numbers = then.select_dtypes("float").columns
    keys = list(then.columns.difference(numbers))
    found = then[keys].merge(pd.read_csv(now), how="left")
    assert_allclose(found[numbers], then[numbers], rtol=rtol, atol=1e-9)


@pytest.mark.parametrize(("name", "arguments"), INTERFACE["python"].items())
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


@pytest.mark.parametrize(("name", "parameters"), INTERFACE["commands"].items())
def test_commands_and_flags(name, parameters):
    now = [
        [p.opts[0] if p.opts[0][0] == "-" else "argument", p.nargs, p.required, str(p.default)]
        for p in typer.main.get_command(app).commands[name].params
    ]
    assert all(parameter in now for parameter in parameters)
    assert all(parameter in parameters for parameter in now if parameter[2])


@pytest.mark.parametrize("name", [*EXAMPLES, "adam-groups"])
def test_every_example_is_still_offered(cli, name):
    assert cli("init", ".", "--example", name)[0] == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_simulate_as_they_did(name):
    scenario, model = cd.Scenario.read(STORED / "scenario.toml"), STORED / f"{name}.toml"
    result = cd.simulate(scenario, cd.Model.read(model))
    expected = pd.read_csv(STORED / "expected" / f"{name}-simulated.csv", index_col=[0, 1])
    for table, then in expected.groupby("table"):
        then = then.droplevel(0).T.rename(int)
        now = getattr(result, table).reindex(then.index)
        assert [column for column in now if column in then] == list(then)
        assert_allclose(now[then.columns], then, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_estimate_as_they_did(name):
    now = cd.estimate(cd.Model.read(STORED / f"{name}.toml"), workers=1).parameters
    then = pd.read_csv(STORED / "expected" / f"{name}-estimated.csv", index_col="parameter")
    pd.testing.assert_frame_equal(now.loc[then.index, then.columns], then, rtol=1e-5, atol=1e-7)


def test_a_fitted_model_gives_the_same_goal_and_bands(cli, stored):
    assert cli("simulate", "bands.toml", "--out", "new", "--no-report", "--workers", 1)[0] == 0
    for name in ("baseline", "scenario", "welfare", "elasticities"):
        assert_kept(f"new/{name}.csv", f"simulated/{name}.csv")
    assert_kept("new/bands.csv", "simulated/bands.csv", rtol=1e-5)
    now, then = (json.loads(Path(x, "run.json").read_text()) for x in ("new", "simulated"))
    assert then.keys() <= now.keys()


def test_a_new_fit_replaces_a_stored_one(cli, stored):
    assert cli("estimate", "ces.toml", "--out", "fitted", "--no-report", "--workers", 1)[0] == 0
    for name in ("parameters", "residuals", "statistics", "elasticities"):
        assert_kept(f"fitted/{name}.csv", f"fitted/{name}.csv", rtol=1e-4)


def test_a_recipe_groups_as_it_did(cli, stored):
    assert cli("group", "recipe.toml", "--out", "grouped.csv")[0] == 0
    assert_kept("grouped.csv", "expected/grouped.csv", rtol=1e-12)


def test_a_stored_export_solves_and_a_new_one_has_its_series(cli, stored):
    bank = ("--data", "exported/databank.csv", "--years", 2024, 2035, "--no-report")
    assert cli("frml", "exported/model.frm", *bank)[0] == 0
    assert cli("export", "scenario.toml", "--out", "new")[0] == 0
    then, now = (read_table(Path(folder, "databank.csv")) for folder in ("exported", "new"))
    solved = pd.read_csv("results/solution.csv", index_col="year").loc[2024:]
    for name in then.names:
        assert_allclose(now.series(name), then.series(name), rtol=1e-8, atol=1e-9)
    for name in solved.filter(regex="^[a-z]+_volume"):
        assert_allclose(solved[name], then.series(name).loc[2024:], rtol=1e-8)
