"""Estimate the priors by purpose: python scripts/pool_priors.py FOLDER

The folder has a history for each country, with goods that are named after the purposes. Each
country is fitted under vague priors, and each quantity is then pooled by a random-effects
meta-analysis (Gelman and others, Bayesian Data Analysis, chapter 5).
"""

import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from textwrap import fill, indent

import numpy as np
import pandas as pd

import cesdemand as cd
from cesdemand.data.proposal.project import Starter
from cesdemand.model.specification.priors import NEUTRAL
from cesdemand.model.specification.purposes import PURPOSES, TABLE

TARGET = Path(__file__).parents[1] / "model" / "specification" / TABLE
PANDEMIC = [2020, 2021]
VAGUE = {  # they replace the pooled priors, so the table that is shipped plays no part
    "compensated_elasticity": {"mean": -0.3, "spread": 1.0},
    "budget_elasticity": {"mean": 1.0, "spread": 1.0},
    "trend": {"mean": 0.0, "spread": 3.0},
    "cycle": {"mean": 0.0, "spread": 3.0},
}
# Estimates bunch where a σ is near 1, which hides differences between the countries. So a price
# elasticity's standard deviation is at least this part of its mean.
LEAST_SPREAD = 0.2
SOURCE = (
    "Priors by purpose, estimated by scripts/pool_priors.py. Elasticities are long-run ones, of "
    "spending without housing. A trend is in per cent a year. `share` is the good's mean share of "
    "that spending. Source: own estimates on OECD national accounts (table 5, August 2026) and the "
    "World Bank's population, for {countries}."
)


def estimates(file: Path) -> pd.DataFrame:
    """One country's, by purpose and quantity, under the model that `init` proposes."""
    keys = tomllib.loads(Starter(file.parent, {}).project(file, None).files["model.toml"])
    data = pd.read_csv(file, index_col="year")
    keys["data"]["odd_years"] = [year for year in PANDEMIC if year in data.index]
    keys["estimate"]["priors"] = {f"*.{name}": prior for name, prior in VAGUE.items()}
    found = cd.estimate(cd.Model.from_dict(keys, data), workers=1).priors
    values = data.drop(keys["data"]["odd_years"]).iloc[-1][[f"{p}_value" for p in PURPOSES]]
    rows = {
        (p, name): (*found.loc[f"{p}.{name}", ["estimate", "std_error"]], share)
        for p, share in zip(PURPOSES, values / values.sum(), strict=True)
        for name in VAGUE
    }
    table = pd.DataFrame(rows, ["estimate", "std_error", "share"]).T
    return table.rename_axis(["purpose", "quantity"])


def by_country(folder: Path) -> pd.DataFrame:
    files = sorted(folder.glob("*.csv"))
    with ProcessPoolExecutor() as pool:
        tables = list(pool.map(estimates, files))
    return pd.concat(tables, keys=[file.stem for file in files], names=["country"])


def random_effects(values: np.ndarray, errors: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation of a new country's true value.

    Each value is normal round the mean, with the variance error² + τ². τ, the standard deviation
    between countries, is the median of its posterior under flat priors.
    """
    tau = np.linspace(0, 4 * values.std(), 2000)
    weights = 1 / (errors**2 + tau[:, None] ** 2)
    precision = weights.sum(axis=1)
    mean = weights @ values / precision
    misses = (weights * (values - mean[:, None]) ** 2).sum(axis=1)
    log_posterior = (np.log(weights).sum(axis=1) - np.log(precision) - misses) / 2
    mass = np.exp(log_posterior - log_posterior.max()).cumsum()
    k = np.searchsorted(mass, mass[-1] / 2)
    return mean[k], np.sqrt(tau[k] ** 2 + 1 / precision[k])


def pooled(countries: pd.DataFrame) -> pd.DataFrame:
    """Each country's figures are first scaled to the mean share, as the priors are scaled back."""
    rows = {}
    for (purpose, name), found in countries.groupby(["purpose", "quantity"]):
        share, neutral = found["share"].mean(), NEUTRAL.get(name, 0.0)
        scale = ((1 - share) / (1 - found["share"])).to_numpy()
        values = neutral + scale * (found["estimate"].to_numpy() - neutral)
        mean, spread = random_effects(values, scale * found["std_error"].to_numpy())
        if name == "compensated_elasticity":
            spread = max(spread, LEAST_SPREAD * abs(mean))
        rows[purpose, name] = mean, spread, share
    table = pd.DataFrame(rows, ["mean", "spread", "share"]).T
    return table.rename_axis(["purpose", "quantity"]).round(3)


if __name__ == "__main__":
    found = by_country(Path(sys.argv[1]))
    names = (x.upper() if len(x) == 3 else x.title() for x in found.index.unique("country"))
    heading = indent(fill(SOURCE.format(countries=", ".join(names)), 98), "# ")
    TARGET.write_text(heading + "\n" + pooled(found).to_csv(lineterminator="\n"), "utf-8")
