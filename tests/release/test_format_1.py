"""What release 435883b offered still works, and gives the same numbers.

Everything in `format-1/` was written or computed by that release, from generated data. Change a
file there only to correct a wrong result.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from released import assert_estimates_kept, assert_kept, assert_paths_kept

import cesdemand as cd
from cesdemand.data.tables.table import read_table

STORED = Path(__file__).with_name("format-1")
EXAMPLES = ["ces", "adam-2009", "adam-2017", "adam-2023"]


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_simulate_as_they_did(name):
    scenario, model = cd.Scenario.read(STORED / "scenario.toml"), STORED / f"{name}.toml"
    result = cd.simulate(scenario, cd.Model.read(model))
    assert_paths_kept(result, STORED / "expected" / f"{name}-simulated.csv")


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_estimate_as_they_did(name):
    assert_estimates_kept(STORED / f"{name}.toml", STORED / "expected" / f"{name}-estimated.csv")


def test_a_fitted_model_gives_the_same_goal_and_bands(cli, stored):
    assert cli("simulate", "bands.toml", "--out", "new", "--no-report", "--workers", 1)[0] == 0
    for name in ("baseline", "scenario", "welfare", "elasticities"):
        assert_kept(f"new/{name}.csv", STORED / f"simulated/{name}.csv")
    assert_kept("new/bands.csv", STORED / "simulated/bands.csv", rtol=1e-5)
    now, then = (json.loads(Path(x, "run.json").read_text()) for x in ("new", "simulated"))
    assert then.keys() <= now.keys()


def test_a_new_fit_replaces_a_stored_one(cli, stored):
    assert cli("estimate", "ces.toml", "--out", "fitted", "--no-report", "--workers", 1)[0] == 0
    for name in ("parameters", "residuals", "statistics", "elasticities"):
        assert_kept(f"fitted/{name}.csv", STORED / f"fitted/{name}.csv", rtol=1e-4)


def test_a_recipe_groups_as_it_did(cli, stored):
    assert cli("group", "recipe.toml", "--out", "grouped.csv")[0] == 0
    assert_kept("grouped.csv", STORED / "expected/grouped.csv", rtol=1e-12)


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
