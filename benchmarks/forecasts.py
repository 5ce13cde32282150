"""The backtest of what `init --data` proposes, on four countries, and the fan's coverage.

python benchmarks/forecasts.py [DRAWS]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import _common as c
import numpy as np
import pandas as pd

import cesdemand as cd

COUNTRIES = ("denmark", "usa", "france", "canada")
PLAIN = {"dynamics": "none", "drift": False, "estimate": {}}


def proposed(data):
    """The keys of the model that `init` proposes."""
    with TemporaryDirectory() as folder:
        c.process(*c.cesdemand("init", folder, "--data", data))()
        return cd.Model.read(Path(folder, "model.toml")).to_dict()


def variants(keys):
    goods = list(cd.Model.from_dict(keys)._loaded.spec.tree.goods)
    changes = {
        "proposed": {},
        "one nest": {"nests": {"total": {"of": goods}}},
        "error correction": {"dynamics": "ecm"},
        "adam": {"form": "adam", "price_index": "paasche", "residual": ["services"]},
        "s-branch": {"form": "s-branch"},
        **{
            form: {"form": form, "nests": {"total": {"of": goods}}}
            for form in ("translog", "leontief", "aids")
        },
        "plain least squares": PLAIN,
    }
    return {name: cd.Model.from_dict(keys | change) for name, change in changes.items()}


def held_by_the_fan(keys, forecasts, draws):
    """Whether each held-out share lies in the 95% fan of a fit up to its origin."""
    series, held = cd.Model.from_dict(keys)._loaded.history.series, []
    for origin, rows in forecasts.groupby("origin"):
        data = keys["data"] | {"years": [series.index[0], origin]}
        short = keys | {"data": data, "base_year": min(origin, keys["base_year"])}
        wishes = {"until": int(rows["year"].max()), "uncertainty": {"draws": draws}}
        model = cd.estimate(cd.Model.from_dict(short)).model
        fan = cd.simulate(cd.Scenario.from_dict(wishes, model, series.loc[origin + 1 :])).fan
        both = rows.assign(series=rows["good"] + "_share").merge(fan.reset_index())
        held.append(both["actual"].between(both["lower_95"], both["upper_95"]))
    return pd.concat(held)


def show(scores):
    table = pd.concat(scores, axis=1).swaplevel(axis=1)
    cells = table["ratio"].map("{:.2f}".format) + table["swing"].map(" ({:.2f})".format)
    cells["geometric mean"] = np.exp(np.log(table["ratio"]).mean(axis=1)).round(3)
    cells["fits on a bound"] = table["fits_at_bound"].sum(axis=1)
    cells["fits"] = table["origins"].sum(axis=1)
    print(f"\nRatio (swing)\n{cells.to_string()}", flush=True)


if __name__ == "__main__":
    every = {name: proposed(c.SHARED / "data" / f"{name}.csv") for name in COUNTRIES}
    tests = {name: cd.backtest(variants(keys)) for name, keys in every.items()}
    show({name: test.scores for name, test in tests.items()})
    for name, test in tests.items():
        print(*(f"{name}: {note}\n" for note in test.notes), sep="", end="")

    print("\nOrigins that the settings were not chosen on: 1979 to 1995, to 1999 at most")
    early = {"origins": range(1979, 1996, 4), "until": 1999}
    pairs = {
        n: {k: variants(every[n])[k] for k in ("proposed", "plain least squares")}
        for n in ("usa", "france")
    }
    show({name: cd.backtest(models, **early).scores for name, models in pairs.items()})

    draws = int(sys.argv[1]) if sys.argv[1:] else 200
    held = {
        name: held_by_the_fan(every[name], test.forecasts.query("model == 'proposed'"), draws)
        for name, test in tests.items()
    }
    held["all"] = pd.concat(held)
    print(
        "\nHeld-out shares in the 95% fan, %:",
        {k: round(100 * float(x.mean()), 1) for k, x in held.items()},
    )
