"""Against ModelFlow, on the Danish case as our FRML export states it.

python -m venv .venv-peer && .venv-peer/bin/pip install modelflowib
python benchmarks/peer.py .venv-peer/bin/python
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import _common as c
import numpy as np
import pandas as pd

import cesdemand as cd

CASE = c.SHARED / "cases" / "denmark" / "scenario.toml"
SCRIPT = Path(__file__).with_name("peer_script.py")
METHODS = ("gauss-seidel", "stacked-newton", "stacked-newton-anew")
FACTORS = np.linspace(1.2, 1.4, 51).tolist()  # on the price of energy


def further_solves(python, folder):
    """Each side goes from the size of a shock to a DataFrame of every series."""
    read = cd.Scenario.read(CASE)
    keys, model = read.to_dict(), read.model

    def ours(factor):
        keys["shock"][0]["multiply"] = factor
        return cd.simulate(cd.Scenario.from_dict(keys, model))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, SCRIPT, folder, "serve"], **pipes) as peer:

        def theirs(name, factor):
            print(name, factor, file=peer.stdin, flush=True)
            return next(
                float(line.split()[1]) for line in peer.stdout if line.startswith("seconds")
            )

        def lap(factor):
            return {
                "table": c.seconds(lambda: ours(factor).scenario),
                "all": c.seconds(lambda: ours(factor).run),  # which computes every table
            } | {name: theirs(name, factor) for name in METHODS}

        laps = [lap(factor) for factor in FACTORS]
    times = {name: median(lap[name] for lap in laps[1:]) for name in laps[0]}
    print(f"From a scenario's keys to its table: {1000 * times['table']:.1f} ms")
    print(f"  with welfare and the notes too: {1000 * times['all']:.1f} ms")
    volumes = ours(FACTORS[-1]).scenario.filter(regex="_volume|utility").loc[2020:]
    for name in METHODS:
        answer = pd.read_csv(folder / f"{name}.csv", index_col=0).rename(columns=str.lower)
        gap = np.abs(answer.loc[2020:, volumes.columns] / volumes - 1).to_numpy().max()
        ratio = times[name] / times["table"]
        print(f"  {name}: {1000 * times[name]:.1f} ms, x{ratio:.1f}; answers differ by {gap:.0e}")
        assert gap < 1e-6


def whole_processes(python, folder):
    ours = c.cesdemand("simulate", CASE, "--out", folder / "out", "--no-report")
    works = {"ours": c.process(*ours), "theirs": c.process(python, SCRIPT, folder, "job")}
    times = c.in_turn(works, 11)
    print(f"A whole process: {times['ours']:.2f} s")
    print(f"  its script: {times['theirs']:.2f} s, x{times['theirs'] / times['ours']:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        c.process(*c.cesdemand("export", CASE, "--out", name))()
        further_solves(sys.argv[1], Path(name))
        whole_processes(sys.argv[1], Path(name))
