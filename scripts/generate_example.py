"""Generate the bundled examples' history: python scripts/generate_example.py

Prices, the budget and the errors are drawn from a seeded generator. Spending comes from the `ces`
example's model, whose file credits its coefficients, so its parameters are the true ones.
"""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import cesdemand as cd

EXAMPLES = Path(__file__).parents[1] / "scenarios" / "examples"
SEED, YEARS, BASE = 2010, range(1974, 2024), 2010
KEPT_FROM = 1984  # by then the first year's stock and expectations are forgotten
BUDGET, POPULATION = 700_000.0, 5_550.0  # in the base year: millions, and thousands
ERROR = 0.01  # the spread of the add factors
PRICES = {  # mean yearly rise, and its spread
    "fuel": (0.028, 0.06),
    "cars": (0.015, 0.008),
    "energy": (0.03, 0.045),
    "food": (0.018, 0.018),
    "goods": (0.006, 0.012),
    "tourism": (0.02, 0.025),
    "services": (0.026, 0.008),
}
GROWTH = 0.0146  # of the housing stock, in logs
ENGEL = dict(zip(PRICES, [1.0, 1.5, 0.5, 0.65, 1.05, 1.4, 1.1], strict=True))  # across groups


def exogenous(rng: np.random.Generator) -> pd.DataFrame:
    def walk(rise: float, spread: float) -> np.ndarray:
        logs = np.cumsum(rng.normal(rise, spread, len(YEARS)))
        return np.exp(logs - logs[YEARS.index(BASE)])

    series = {f"{good}_price": walk(*moments) for good, moments in PRICES.items()}
    series["budget"] = BUDGET * walk(0.038, 0.012)
    series["population"] = POPULATION * walk(0.004, 0.001)
    series |= {f"{good}_add": rng.normal(0, ERROR, len(YEARS)) for good in PRICES}
    series["fuel_yield"] = walk(0.008, 0.003)
    series["degree_days"] = 3300 * np.exp(rng.normal(0, 0.06, len(YEARS)))
    series["receipts"] = 0.03 * series["budget"] * walk(0, 0.02)
    return pd.DataFrame(series, index=pd.Index(YEARS, name="year"))


def generate() -> pd.DataFrame:
    """Project from the first year, whose spending is adjusted until the base year's shares fit."""
    spec = tomllib.loads((EXAMPLES / "models" / "ces.toml").read_text("utf-8"))
    spec["base_year"] = YEARS[0]
    published = np.array([spec["goods"][good]["share"] for good in PRICES])
    paths = exogenous(np.random.default_rng(SEED))
    values = [f"{good}_value" for good in PRICES]
    first = paths.iloc[:1].copy()
    first[values] = published * first["budget"].iloc[0]
    for _ in range(10):
        scenario = cd.Scenario.from_dict(
            {"until": YEARS[-1]}, cd.Model.from_dict(spec, first), paths
        )
        result = cd.simulate(scenario).baseline
        shares = result.loc[BASE, [f"{good}_desired_share" for good in PRICES]].to_numpy()
        first[values] *= published / shares * first["budget"].iloc[0] / result["budget"].iloc[0]
    history = {}
    for good in PRICES:
        bought = result.get(f"{good}_purchases", result[f"{good}_volume"])
        history[f"{good}_value"] = (bought * paths[f"{good}_price"]).round(1)
        history[f"{good}_price"] = paths[f"{good}_price"].round(5)
    digits = {"population": 1, "fuel_yield": 5, "degree_days": 0, "receipts": 1}
    history["cars_stock"] = result["cars_stock"].round(1)
    return pd.DataFrame(history).join(paths[list(digits)].round(digits)).loc[KEPT_FROM:]


def with_housing(history: pd.DataFrame) -> pd.DataFrame:
    """A stock that grows evenly to three times the last year's other spending, built at cost."""
    years, spending = history.index, history.filter(like="_value").sum(axis=1)
    price = 1.02 ** (years - BASE).to_series(index=years)
    stock = (
        3
        * (spending / price).iloc[-1]
        * np.exp(GROWTH * (years - years[-1]).to_series(index=years))
    )
    invested = price * stock * (1 - 0.985 * np.exp(-GROWTH))
    columns = {"housing_value": invested, "housing_price": price, "housing_stock": stock}
    return history.assign(**columns, building_price=price, tobins_q=1.0).round(5)


def with_macro(history: pd.DataFrame) -> pd.DataFrame:
    """Income, wealth and housing, with the constants that put each year in equilibrium."""
    spec = tomllib.loads((EXAMPLES / "models" / "adam-2017.toml").read_text("utf-8"))
    scenario = cd.Scenario.from_dict({"until": YEARS[-1] + 1}, cd.Model.from_dict(spec, history))
    past, housing = cd.simulate(scenario).baseline.loc[history.index], with_housing(history)
    spending, houses = (
        past["budget"] - history["receipts"],
        housing.eval("housing_price * housing_stock"),
    )
    paid = (
        past["consumption_value"] - history["receipts"] + housing["housing_value"] + 0.01 * houses
    )
    income = paid / (1 - (1.035 - 1.03) / 1.035)  # savings are a year's income, and grow with it
    wealth = 2 * income + houses + history["cars_price"] * history["cars_stock"]
    real, rate = spending / past["price_index"], 0.065 - 0.5 * 0.985 * 0.02
    relative_cost = rate * housing["housing_price"] / past["price_index"]
    return history.assign(
        income=income,
        savings=income,
        rented_housing=income,
        spending=spending,
        desired_spending=spending,
        real_spending=real,
        k_spending=np.log(spending) - 0.9 * np.log(income) - 0.1 * np.log(wealth),
        house_price=housing["housing_price"],
        building_price=housing["building_price"],
        housing_stock=housing["housing_stock"],
        desired_housing=housing["housing_stock"],
        k_housing=np.log(housing["housing_stock"] / real) + 0.3 * np.log(relative_cost),
        interest=0.03,
        expected_rise=0.02,
        housing_rate=rate,
        price_error=0.0,
        tobins_q=1.0,
    ).round(5)


def survey(history: pd.DataFrame) -> pd.DataFrame:
    """Five groups on Engel curves, with the last year's spending in kroner a household."""
    richness, size = np.array([0.5, 0.72, 0.92, 1.15, 1.7]), np.array([1.9, 2.0, 2.1, 2.2, 2.3])
    count = round(1000 * history["population"].iloc[-1] / size.sum(), -3)
    table = {"households": int(count), "persons_per_household": size}
    for good, slope in ENGEL.items():
        parts = richness**slope / (richness**slope).sum()
        table[f"{good}_value"] = (
            (1e6 * history[f"{good}_value"].iloc[-1] * parts / count).round().astype(int)
        )
    return pd.DataFrame(
        table, pd.Index(["poorest", "second", "middle", "fourth", "richest"], name="group")
    )


if __name__ == "__main__":
    (history := generate()).to_csv(EXAMPLES / "common" / "history.csv", lineterminator="\n")
    survey(history).to_csv(EXAMPLES / "carbon-tax" / "households.csv", lineterminator="\n")
    for name, extend in {"housing": with_housing, "adam-macro": with_macro}.items():
        extend(history).to_csv(EXAMPLES / name / "history.csv", lineterminator="\n")
