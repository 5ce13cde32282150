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

from cesdemand.scenarios.planning.file import read_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import SolverOptions

CASE = c.SHARED / "cases" / "denmark" / "scenario.toml"
SCRIPT = Path(__file__).with_name("peer_script.py")
METHODS = ("gauss-seidel", "stacked-newton", "stacked-newton-anew")


def further_solves(python, folder):
    """Each side goes from shocked inputs to a DataFrame of every series."""
    projector = Projector(make_plan(read_scenario(CASE)), SolverOptions())
    baseline, paths = projector.baseline()

    def ours():
        return projector.simulator.table(projector.scenario(baseline, paths)[0])

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, SCRIPT, folder, "serve"], **pipes) as peer:

        def theirs(name):
            print(name, file=peer.stdin, flush=True)
            return next(
                float(line.split()[1]) for line in peer.stdout if line.startswith("seconds")
            )

        laps = [{"ours": c.seconds(ours)} | {m: theirs(m) for m in METHODS} for _ in range(31)]
    times = {name: median(lap[name] for lap in laps[1:]) for name in laps[0]}
    print(f"A further solve: {1000 * times['ours']:.1f} ms")
    volumes = ours().filter(regex="_volume|utility").loc[2020:]
    for name in METHODS:
        answer = pd.read_csv(folder / f"{name}.csv", index_col=0).rename(columns=str.lower)
        gap = np.abs(answer.loc[2020:, volumes.columns] / volumes - 1).to_numpy().max()
        ratio = times[name] / times["ours"]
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
