"""A reform with an input-output table, beside the same without: whole processes.

python benchmarks/industries.py
"""

import runpy
import tempfile
import tomllib
from pathlib import Path

import _common as c
import pandas as pd
import tomlkit

import cesdemand as cd

CASE, DATA = c.SHARED / "cases" / "industries", c.SHARED / "data"


def write_cases(folder):
    """The Danish case to 2050. Without a table, the goods get its rates as their own."""
    model, reform = (tomllib.loads((CASE / f"{x}.toml").read_text()) for x in ("model", "scenario"))
    model["data"]["file"] = str(DATA / "denmark.csv")
    reform["until"] = reform["shock"][0]["years"][1] = reform["shock"][1]["years"][1] = 2050
    rates = cd.simulate(cd.Scenario.read(CASE / "scenario.toml")).baseline.loc[2019]
    plain = {key: x for key, x in model.items() if key != "industries"}
    plain["goods"] = {
        good: keys | {key: float(rates[f"{good}_{key}"]) for key in ("vat", "excise")}
        for good, keys in model["goods"].items()
    }
    growth = {k: x for k, x in reform["baseline"]["growth"].items() if k != "industry_intensity"}
    generate = runpy.run_path(str(c.ROOT / "tests" / "industries.py"))["table"]
    large = generate(
        pd.read_csv(DATA / "denmark.csv", index_col="year"), 2019, 500, list(model["goods"])
    )
    large.loc["emissions"] *= 12 / large.loc["emissions"].sum()
    large.round(6).to_csv(folder / "500.csv")
    danish = model["industries"] | {"file": str(DATA / "denmark_io_2019.csv")}
    cases = {
        "none": (plain, reform | {"shock": reform["shock"][:1], "baseline": {"growth": growth}}),
        "69": (model | {"industries": danish}, reform),
        "500, generated": (model | {"industries": {"file": "500.csv", "year": 2019}}, reform),
    }
    for k, (name, (document, scenario)) in enumerate(cases.items()):
        (folder / f"m{k}.toml").write_text(tomlkit.dumps(document))
        (folder / f"s{k}.toml").write_text(tomlkit.dumps(scenario | {"model": f"m{k}.toml"}))
        yield name, c.cesdemand("simulate", folder / f"s{k}.toml", "--out", folder / "out")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        commands = dict(write_cases(Path(folder)))
        for flags in ([], ["--no-report"]):
            times = c.in_turn({k: c.process(*words, *flags) for k, words in commands.items()}, 5)
            for name, words in commands.items():
                ratio, size = times[name] / times["none"], c.megabytes(*words, *flags)
                print(
                    *flags, f"industries {name}: {times[name]:.2f} s, x{ratio:.2f}, {size:.0f} MB"
                )
