"""What version 0.1.1 added to format 1 still opens, and gives the same numbers.

Everything in `d924dbb/` was written or computed by that release, from generated data. Change a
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

STORED = Path(__file__).with_name("d924dbb")


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("name", ["ces/scenario", "carbon-tax/scenario", "carbon-tax/cheapest"])
def test_the_examples_simulate_as_they_did(name):
    result = cd.simulate(cd.Scenario.read(STORED / f"{name}.toml"))
    assert_paths_kept(result, STORED / "expected" / f"{name.replace('/', '-')}-simulated.csv")


@pytest.mark.parametrize("name", ["ces", "proposed"])
def test_the_examples_estimate_as_they_did(name):
    expected = STORED / "expected" / f"{name}-estimated.csv"
    assert_estimates_kept(STORED / name / "model.toml", expected)


def test_stored_folders_load_whole_and_draw_their_charts():
    folder = STORED / "stored" / "run"
    run, several = cd.load(folder), cd.load(STORED / "stored" / "several")
    assert run.notes == tuple(json.loads((folder / "run.json").read_text("utf-8"))["notes"])
    for file in folder.glob("*.csv"):
        then = pd.read_csv(file).select_dtypes("float")
        now = getattr(run, file.stem).reset_index()
        pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False)
    assert run.model.to_dict()["adjustment"]["phi"] > 0
    for name in (None, "scenario", "levels", "welfare", "elasticities", "indices"):
        assert run.plot(name).axes
    assert len(run.plot("scenario", goods="food").axes) == 1
    assert list(several.results) == list(several.table.columns[2:]) == ["plain", "bands"]
    assert several.results["plain"].difference().equals(run.difference())


def test_a_stored_fit_gives_the_same_scenarios_and_bands(cli, stored):
    files = "stored/plain.toml", "stored/bands.toml"
    assert cli("simulate", *files, "--out", "new", "--no-report", "--workers", 1)[0] == 0
    for file in (STORED / "stored" / "several" / "bands").glob("*.csv"):
        assert_kept(f"new/bands/{file.name}", file, rtol=1e-5)


def test_a_new_export_has_the_series_of_a_stored_one(cli, stored):
    assert cli("export", "stored/plain.toml", "--out", "new")[0] == 0
    then, now = (read_table(Path(folder, "databank.csv")) for folder in ("stored/export", "new"))
    for name in then.names:
        assert_allclose(now.series(name), then.series(name), rtol=1e-8, atol=1e-9, err_msg=name)
