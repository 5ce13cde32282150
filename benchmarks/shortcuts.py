"""What each shortcut saves: the time of a job without it, over the time with it.

python benchmarks/shortcuts.py [a word of each shortcut to time]

It uses generated data only. Each lap is a fresh process on one worker.
"""

import gc
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from statistics import median

import _common as c
import economies as e
import numpy as np
from scaling import write_case

import cesdemand as cd
from cesdemand.model.equations import nests, smooth
from cesdemand.scenarios.comparison import entries
from cesdemand.scenarios.examples.bundled import example_scenario
from cesdemand.scenarios.projection import reuse
from cesdemand.solvers.estimation.fitting import problem
from cesdemand.solvers.estimation.multistart import multistart
from cesdemand.solvers.ipopt import solver
from cesdemand.solvers.simulation import welfare
from cesdemand.solvers.translation import encoding, formula, kernels


def multistart_fit():
    goods = [f"g{k}" for k in range(7)]
    tree = {f"n{k}": {"of": [goods[k], f"n{k + 1}" if k < 5 else goods[6]]} for k in range(6)}
    data = e.history(np.full(7, 1 / 7), goods, first=1960, last=2019)
    model = cd.Model.from_dict({"nests": tree, "dynamics": "ecm"}, data)
    return lambda: cd.estimate(model, workers=1)


def large_model():
    with tempfile.TemporaryDirectory() as folder:
        scenario = cd.Scenario.read(write_case(Path(folder), 40, 100))
    return lambda: cd.simulate(scenario).run  # which computes every table


def ten_scenarios():
    return lambda: cd.simulate([cd.Scenario(example_scenario())] * 10, workers=1).run


def bands():
    scenario = cd.Scenario(example_scenario())
    keys = scenario.to_dict() | {"uncertainty": {"draws": 50}}
    return lambda: cd.simulate(cd.Scenario.from_dict(keys, scenario.model), workers=1)


def comparison():
    return lambda: cd.compare(cd.Scenario(example_scenario()), workers=1)


def eager_box_cox(d, a):
    return smooth.Expr_if(*smooth.box_cox_parts(d, a, abs, smooth.exp, smooth.Expr_if))


def own_equations(shared, scenario, model):
    return entries.Projector(entries._plan(scenario, model), shared.ipopt).paths_alone()


def with_series(self, *arguments, begin=formula.Formula.__init__):
    begin(self, *arguments)
    self.needs_series = None


def no_memory(maxlen):
    return deque(maxlen=0)


def cold(model, near, *arguments):
    return model._run(model.problem, near.z, *arguments)


SHORTCUTS = {  # the job, and what switches the shortcut off
    "Reading expressions side by side": (large_model, encoding, "_AT_ONCE", 1),
    "One node for a Box-Cox term": (large_model, nests, "BoxCox", eager_box_cox),
    "Newton's steps for starting values": (ten_scenarios, solver, "_MOST_CORRECTIONS", 0),
    "One translation for several scenarios": (ten_scenarios, reuse, "_equal", lambda a, b: False),
    "The same for the systems of a comparison": (
        comparison,
        entries.SharedModel,
        "solve",
        own_equations,
    ),
    "Warm starts from the duals": (comparison, problem.EstimationProblem, "_resume", cold),
    "NumPy for terms that occur often": (multistart_fit, kernels, "MANY", 10**9),
    "Box-Cox terms without their series": (
        bands,
        formula.Formula,
        "__init__",
        with_series,
    ),
    "One cost for the cost of living and welfare": (bands, welfare, "deque", no_memory),
    "Leaning to Gauss-Newton": (multistart_fit, multistart, "_is_thorough", lambda _: False),
}


def lap(name, switch):
    return float(c.process(sys.executable, __file__, name, switch)().stdout)


if __name__ == "__main__" and sys.argv[-1] in ("on", "off"):
    gc.set_threshold(400_000)
    job, *patch = SHORTCUTS[sys.argv[1]]
    if sys.argv[2] == "off":
        setattr(*patch)
    work, start = job(), time.process_time()
    work()
    print(time.process_time() - start)
elif __name__ == "__main__":
    for name, (job, *_) in SHORTCUTS.items():
        if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        ratio = median(lap(name, "off") / lap(name, "on") for _ in range(3))
        print(f"{name} ({job.__name__}): {ratio:.2f}", flush=True)
