"""How well the model that `init --data` proposes forecasts real countries, and the fan's coverage.

python benchmarks/forecasts.py [DRAWS]

No country informs its own priors. The other countries' do, in all their years.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from _countries import EARLIER, LONG, SHORT, each, up_to

import cesdemand as cd

ORIGINS = {LONG: range(1999, 2016, 4), SHORT: (2009, 2014)}
UNUSED = (
    2007,
    2012,
)  # origins in the short histories that played no part in the choice of settings


def variants(keys):
    one_nest = {"nests": {"total": {"of": list(keys["goods"])}}}
    changes = {
        "proposed": {},
        "one nest": one_nest,
        "ecm": {"dynamics": "ecm"},
        "adam": {"form": "adam", "price_index": "paasche", "residual": ["services"]},
        "s-branch": {"form": "s-branch"},
        **{form: {"form": form} | one_nest for form in ("translog", "leontief", "aids")},
        "cycle, standard priors": EARLIER,
        "plain least squares": {"dynamics": "none", "drift": False, "estimate": {}},
    }
    return {name: keys | change for name, change in changes.items()}


def backtest(origins, name, keys):
    """A long history is fitted on twenty years or more."""
    fewest = 20 if keys["data"]["years"][0] < 1990 else 1
    origins = [year for year in origins if year - keys["data"]["years"][0] + 1 >= fewest]
    model = cd.Model.from_dict(variants(keys)[name])
    return cd.backtest(model, origins=origins, until=2019, workers=1).scores.iloc[0]


def scores(countries, origins, name):
    table = pd.DataFrame(each(partial(backtest, origins, name), countries)).T
    mean = np.exp(np.log(table["ratio"]).mean())
    print(
        f"{name}: {mean:.3f}, largest swing {table['swing'].max():.2f}, "
        f"{table['origins'].sum():.0f} fits; {table['ratio'].round(2).to_dict()}",
        flush=True,
    )


def projected(keys, origin, until, **options):
    """The history, and a baseline at its prices and budget from a fit up to the origin."""
    history = cd.Model.from_dict(keys)._loaded.history
    model = cd.estimate(cd.Model.from_dict(up_to(keys, origin)), workers=1).model
    scenario = cd.Scenario.from_dict({"until": until} | options, model, history.series.loc[origin:])
    return history, cd.simulate(scenario, workers=1)


def energy_in_2022(keys):
    """Errors in log per cent, from 2019."""
    if keys["data"]["years"][1] < 2022:
        return {}
    errors = {}
    for name in ("proposed", "cycle, standard priors"):
        history, result = projected(variants(keys)[name], 2019, 2022)
        volume = history.values["energy"] / history.prices["energy"]
        errors[name] = result.baseline["energy_volume"][2022] / volume[2022]
    per_head = volume / history.series["population"]
    errors["no change per head"] = per_head[2019] / per_head[2022]
    errors["no change in all"] = volume[2019] / volume[2022]
    return 100 * np.log(pd.Series(errors))


def held_by_the_fan(draws, keys):
    """Whether each held-out share lies in the 95% fan of a fit up to its origin."""
    held = []
    for origin in ORIGINS[SHORT]:
        history, result = projected(keys, origin, 2019, uncertainty={"draws": draws})
        for row in result.fan[result.fan["series"].str.endswith("_share")].itertuples():
            actual = history.shares[row.series.removesuffix("_share")][row.Index]
            held.append(row.lower_95 <= actual <= row.upper_95)
    return np.array(held)


if __name__ == "__main__":
    print("Error over that of constant shares, as a geometric mean over countries")
    for countries, origins in ORIGINS.items():
        scores(countries, origins, "proposed")
    print(f"\nFrom {UNUSED}")
    for name in ("proposed", "cycle, standard priors"):
        scores(SHORT, UNUSED, name)

    errors = pd.DataFrame({k: x for k, x in each(energy_in_2022, SHORT).items() if len(x)}).T
    print(f"\nEnergy in 2022, error in log %\n{errors.round(1)}")
    print("Root mean square:", np.sqrt((errors**2).mean()).round(1).to_dict(), flush=True)

    held = each(partial(held_by_the_fan, int(sys.argv[1]) if sys.argv[1:] else 100), SHORT)
    held["all"] = np.concatenate(list(held.values()))
    print("\nHeld-out shares in the 95% fan, %:")
    print({name: round(100 * float(x.mean()), 1) for name, x in held.items()}, flush=True)

    for countries, origins in ORIGINS.items():
        print(f"\nOther models, from {list(origins)}")
        for name in list(variants({"goods": {}}))[1:]:
            scores(countries, origins, name)
