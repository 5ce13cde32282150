"""Time and memory of a whole process, for ten times the years and ten times the goods.

python benchmarks/scaling.py
"""

import tempfile
from pathlib import Path

import _common as c
import economies as e
import numpy as np
import tomlkit

SIZES = [(20, 10), (20, 100), (20, 990), (200, 100)]  # goods, and years after one of history
PAIRS = {"years, 10 to 100": (0, 1), "years, 100 to 990": (1, 2), "goods, 20 to 200": (1, 3)}


def write_case(folder, count, years):
    """A generated economy in nests of five, with error correction."""
    rng, goods = np.random.default_rng(0), [f"g{k}" for k in range(count)]
    nodes, nests = list(goods), {}
    while len(nodes) > 1:
        name = f"n{len(nests)}"
        nests[name], nodes = {"of": nodes[:5], "sigma": rng.uniform(0.2, 1.6)}, [*nodes[5:], name]
    tables = {g: {"psi": rng.uniform(-0.5, 0.5), "phi": 0.5, "gamma": 0.3} for g in goods}
    e.history(np.full(count, 1 / count), goods, first=2010, last=2010).to_csv(folder / "data.csv")
    model = {"dynamics": "ecm", "data": {"file": "data.csv"}, "nests": nests, "goods": tables}
    scenario = {
        "model": "model.toml",
        "until": 2010 + years,
        "baseline": {"growth": {"budget": 0.022, "*_price": 0.02}},
        "shock": [e.shock("g0_price", 2012, 2010 + years, multiply=1.3)],
    }
    (folder / "model.toml").write_text(tomlkit.dumps(model))
    (folder / "scenario.toml").write_text(tomlkit.dumps(scenario))
    return folder / "scenario.toml"


if __name__ == "__main__":
    measured = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            path = write_case(Path(folder), *size)
            command = c.cesdemand("simulate", path, "--out", Path(folder, "out"), "--no-report")
            measured.append(np.array([c.seconds(c.process(*command)), c.megabytes(*command)]))
        print("{} goods, {} years: {:.1f} s, {:.0f} MB".format(*size, *measured[-1]), flush=True)
    for name, (small, large) in PAIRS.items():
        print("{}: time x{:.1f}, memory x{:.1f}".format(name, *measured[large] / measured[small]))
