"""Reforms with household groups, and the best carbon tax, beside a plain shock: whole processes.

python benchmarks/policy.py
"""

import tempfile
import tomllib
from pathlib import Path

import _common as c
import numpy as np
import pandas as pd
import tomlkit

CASE, UNTIL = c.SHARED / "cases" / "policy", 2069


def write_cases(folder):
    """On the US data, over 50 years. The hundred groups are generated from the ten."""
    model, reform, best = (
        tomllib.loads((CASE / f"{x}.toml").read_text()) for x in ("model", "reform", "cheapest")
    )
    model["data"]["file"] = str(c.SHARED / "data" / "usa.csv")
    ten = pd.read_csv(c.SHARED / "data" / "us_deciles.csv", index_col="group")
    hundred = pd.concat([ten.rename(lambda x, k=k: f"{x}_{k}") for k in range(10)])
    (hundred * np.random.default_rng(0).lognormal(0, 0.1, hundred.shape)).to_csv(folder / "100.csv")
    ten.to_csv(folder / "10.csv")
    plain = {key: value for key, value in model.items() if key != "households"}
    plain["goods"] = {name: {"psi": good["psi"]} for name, good in model["goods"].items()}
    dearer = [{"series": "energy_price", "years": [2025, UNTIL], "multiply": 1.3}]
    growth = {
        k: x
        for k, x in reform["baseline"]["growth"].items()
        if "excise" not in k and "intens" not in k
    }
    for part in (*reform["shock"], best["optimise"]):
        part["years"][1] = UNTIL
    best["optimise"]["years"][0] = 2020
    cases = {
        "plain shock": (plain, {"baseline": {"growth": growth}, "shock": dearer}),
        "reform, 10 groups": (model | {"households": {"file": "10.csv"}}, reform),
        "reform, 100 groups": (model | {"households": {"file": "100.csv"}}, reform),
        "best carbon tax, 10 groups": (model | {"households": {"file": "10.csv"}}, best),
    }
    for k, (name, (document, scenario)) in enumerate(cases.items()):
        (folder / f"m{k}.toml").write_text(tomlkit.dumps(document))
        (folder / f"s{k}.toml").write_text(
            tomlkit.dumps(scenario | {"model": f"m{k}.toml", "until": UNTIL})
        )
        yield (
            name,
            c.cesdemand("simulate", folder / f"s{k}.toml", "--out", folder / "out", "--no-report"),
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        commands = dict(write_cases(Path(folder)))
        times = c.in_turn({name: c.process(*words) for name, words in commands.items()}, 3)
        for name, words in commands.items():
            ratio = times[name] / times["plain shock"]
            print(f"{name}: {times[name]:.2f} s, x{ratio:.2f}, {c.megabytes(*words):.0f} MB")
        print(f"100 groups to 10: x{times['reform, 100 groups'] / times['reform, 10 groups']:.1f}")
