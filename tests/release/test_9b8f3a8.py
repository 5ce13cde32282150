"""What version 0.2.0 added to format 1 still opens, and gives the same numbers.

Everything in `9b8f3a8/` was written or computed by that release, from generated data. Change a
file there only to correct a wrong result.
"""

from pathlib import Path

import pandas as pd
import pytest
from released import assert_paths_kept

import cesdemand as cd

STORED = Path(__file__).with_name("9b8f3a8")


@pytest.mark.parametrize(
    "name", ["carbon-tax/scenario", "carbon-tax/past", "leisure/scenario", "electricity/scenario"]
)
def test_the_examples_simulate_as_they_did(name):
    result = cd.simulate(cd.Scenario.read(STORED / f"{name}.toml"))
    assert_paths_kept(result, STORED / "expected" / f"{name.replace('/', '-')}-simulated.csv")


def test_a_stored_folder_loads_whole_with_its_summary_and_report(tmp_path):
    run = cd.load(STORED / "stored")
    assert run.summary() + "\n" == (STORED / "expected" / "summary.txt").read_text("utf-8")
    for file in (STORED / "stored").glob("*.csv"):
        then = pd.read_csv(file).select_dtypes("float")
        now = getattr(run, file.stem).reset_index()
        pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False)
    assert run.plot("industries").axes
    run.save(tmp_path)
    assert "Who gains and who loses" in (tmp_path / "report.html").read_text("utf-8")
