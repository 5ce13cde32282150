"""The jobs that users wait for, in turn with an earlier commit: whole processes.

git worktree add ../earlier 04ea0c2
python -m venv .venv-earlier && .venv-earlier/bin/pip install ../earlier
python benchmarks/release.py .venv-earlier/bin/python [a word of each job to run]
"""

import json
import os
import sys
import tempfile
import tomllib
from pathlib import Path

import _common as c
import numpy as np
import pandas as pd
import tomlkit
from scaling import write_case


def us_fit(folder):
    model = tomllib.loads((c.SHARED / "cases" / "usa" / "estimate-static.toml").read_text())
    model["data"]["file"] = str(c.SHARED / "data" / "usa.csv")
    (folder / "model.toml").write_text(tomlkit.dumps(model | {"dynamics": "ecm"}))
    return "estimate", folder / "model.toml", "--no-report", "--workers", 1


def large_model(folder):
    return "simulate", write_case(folder, 200, 100), "--no-report"


def draws(folder):
    case = c.SHARED / "cases" / "denmark"
    text = (case / "scenario.toml").read_text().replace("model.toml", str(case / "model.toml"))
    (folder / "bands.toml").write_text(f"{text}\n[uncertainty]\ndraws = 500\n")
    return "simulate", folder / "bands.toml", "--no-report"


# Each version's `run` has its own example, so those results are not compared.
JOBS = {
    "The US fit with error correction": (us_fit, 1, ["parameters", "elasticities"]),
    "200 goods over 100 years": (large_model, 1, ["baseline", "scenario", "elasticities"]),
    "500 bootstrap draws": (draws, 2, ["bands"]),
    "The README's run": (lambda _: ("run",), 2, []),
}
CORES = sorted(os.sched_getaffinity(0))


def gap(folder, table):
    """The largest difference in the earlier commit's numbers: relative, for those above 1."""
    now, earlier = (pd.read_csv(folder / side / f"{table}.csv") for side in ("now", "earlier"))
    if table == "bands":  # which may have got further series
        now = earlier[["year", "series"]].merge(now, how="left")
    earlier = earlier.select_dtypes("number")
    assert len(now) == len(earlier)
    return np.nanmax((now[earlier.columns] - earlier).abs() / earlier.abs().clip(lower=1))


if __name__ == "__main__":
    for name, (write, cores, tables) in JOBS.items():
        if sys.argv[2:] and not any(word in name for word in sys.argv[2:]):
            continue
        os.sched_setaffinity(0, CORES[:cores])
        with tempfile.TemporaryDirectory() as place:
            words = write(folder := Path(place))
            commands = {
                side: (python, "-m", "cesdemand", *words, "--out", folder / side)
                for side, python in {"now": sys.executable, "earlier": sys.argv[1]}.items()
            }
            now, earlier = c.in_turn({k: c.process(*x) for k, x in commands.items()}, 5).values()
            print(
                f"{name}, cores {cores}: {now:.1f} s against {earlier:.1f} s, x{earlier / now:.2f}"
            )
            print(
                "  {:.0f} MB against {:.0f}".format(*(c.megabytes(*x) for x in commands.values()))
            )
            for side in commands:
                objective = json.loads((folder / side / "run.json").read_text())["objective"]
                print(f"  the objective {side}: {objective}")
            for table in tables:
                print(f"  {table}.csv differs by {gap(folder, table):.0e}", flush=True)
