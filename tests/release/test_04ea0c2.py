"""What release 04ea0c2 added to format 1 still opens, and gives the same numbers.

Everything in `04ea0c2/` was written or computed by that release, from generated data. Change a
file there only to correct a wrong result. The results that docs/upgrading.md lists as corrected are
not compared.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from released import assert_estimates_kept, assert_kept, assert_paths_kept

import cesdemand as cd

STORED = Path(__file__).with_name("04ea0c2")
WELFARE = "_variation|excess_burden|cost_per_unit"
QUIET = "--no-report", "--workers", 1


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    "name",
    [
        "ces/scenario",
        "ces/richer",
        "carbon-tax/scenario",
        "carbon-tax/cheapest",
        "housing/scenario",
        "adam-macro/scenario",
        "proposed/scenario",
    ],
)
def test_the_examples_simulate_as_they_did(name):
    result = cd.simulate(cd.Scenario.read(STORED / f"{name}.toml"))
    expected = STORED / "expected" / f"{name.replace('/', '-')}-simulated.csv"
    assert_paths_kept(result, expected)


@pytest.mark.parametrize("name", ["ces", "carbon-tax", "housing", "proposed"])
def test_the_examples_estimate_as_they_did(name):
    expected = STORED / "expected" / f"{name}-estimated.csv"
    assert_estimates_kept(STORED / name / "model.toml", expected)


@pytest.mark.parametrize("name", ["run", "bands", "backtest", "explain"])
def test_a_stored_folder_loads_whole(name):
    folder = STORED / "stored" / name
    result, record = cd.load(folder), json.loads((folder / "run.json").read_text("utf-8"))
    assert result.notes == tuple(record["notes"])
    for file in folder.glob("*.csv"):
        then = pd.read_csv(file).select_dtypes("float")
        now = getattr(result, file.stem).reset_index()
        pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False)
    assert name != "run" or result.model.to_dict()["nests"]["total"]["sigma"] > 0


def test_a_stored_fit_gives_the_same_scenario_and_bands(cli, stored):
    assert cli("simulate", "stored/bands.toml", "--out", "stored/bands", *QUIET)[0] == 0
    for file in (STORED / "stored" / "bands").glob("*.csv"):
        if file.stem not in ("welfare", "households"):
            assert_kept(f"stored/bands/{file.name}", file, rtol=1e-5, but=WELFARE)


def test_a_backtest_scores_as_it_did(cli, stored):
    assert cli("backtest", "stored/model.toml", "--origin", 2015, "--out", "new", *QUIET)[0] == 0
    for name in ("scores", "origins", "forecasts"):
        assert_kept(f"new/{name}.csv", f"stored/backtest/{name}.csv", rtol=1e-5)
