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
INDUSTRIES = {  # imports as a part of output; and persons and tonnes of CO2 for each million of it
    "Agriculture": (0.15, 0.7, 120),
    "Food processing": (0.15, 0.3, 6),
    "Refineries": (0.6, 0.03, 30),
    "Power and heat": (0.15, 0.2, 100),
    "Other manufacturing": (0.25, 0.4, 8),
    "Trade": (0.1, 1.0, 2),
    "Shipping and aviation": (0.4, 0.2, 100),
    "Other services": (0.08, 1.0, 2),
}
SUPPLIERS = {  # of each good, at basic prices
    "fuel": {"Refineries": 0.45, "Trade": 0.2, "imports": 0.35},
    "cars": {"Trade": 0.3, "imports": 0.7},
    "energy": {"Power and heat": 0.85, "Refineries": 0.05, "imports": 0.1},
    "food": {"Agriculture": 0.03, "Food processing": 0.37, "Trade": 0.35, "imports": 0.25},
    "goods": {"Other manufacturing": 0.15, "Trade": 0.45, "imports": 0.4},
    "tourism": {"imports": 1.0},
    "services": {"Other services": 0.92, "Shipping and aviation": 0.03, "imports": 0.05},
}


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
    spec = example("ces")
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
    spec = example("adam-2017")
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
    spent = sum(table[f"{good}_value"] for good in ENGEL)
    table["income"] = (spent * np.array([1.2, 1.35, 1.5, 1.65, 2.0])).round(-3).astype(int)
    return pd.DataFrame(
        table, pd.Index(["poorest", "second", "middle", "fourth", "richest"], name="group")
    )


def input_output(history: pd.DataFrame) -> pd.DataFrame:
    """For the last year, with the `carbon-tax` example's rates. Half of all output is exported."""
    rng, names, last = np.random.default_rng(SEED), list(INDUSTRIES), history.iloc[-1]
    final = pd.DataFrame(0.0, [*names, "imports", "product_taxes", "vat"], list(PRICES))
    for good, keys in example("carbon-tax")["goods"].items():
        value, vat = last[f"{good}_value"], keys.get("vat", 0)
        excise = keys.get("excise", 0) * value / last[f"{good}_price"]
        final.loc[["product_taxes", "vat"], good] = excise, value * vat / (1 + vat)
        for supplier, part in SUPPLIERS[good].items():
            final.loc[supplier, good] = part * (value / (1 + vat) - excise)
    inputs = 0.3 * rng.dirichlet([1, 0.5, 0.5, 1, 3, 2, 0.5, 5], len(names)).T
    inputs[0, 1] += 0.3  # food is made from farm products
    output = 2 * np.linalg.solve(np.eye(len(names)) - inputs, final.loc[names].sum(axis=1))
    imports, jobs, emissions = np.array(list(INDUSTRIES.values())).T
    rows = {"imports": imports, "product_taxes": 0.01, "vat": 0.0}
    rows["value_added"] = 0.99 - imports - inputs.sum(axis=0)
    rows |= {"employment": jobs / 1e3, "emissions": emissions / 1e6}
    table = pd.concat([pd.DataFrame(inputs, names, names), pd.DataFrame(rows, names).T]) * output
    return table.join(final).round(3).rename_axis("row")


def example(name: str) -> dict:
    return tomllib.loads((EXAMPLES / "models" / f"{name}.toml").read_text("utf-8"))


def projected(name: str, paths: pd.DataFrame, first: dict[str, float]) -> pd.DataFrame:
    """An example's own spending at some paths of its series. `first` completes the first year."""
    spec = example(name) | {"base_year": YEARS[0]}
    spec["equations"] = str(EXAMPLES / name / spec["equations"])
    goods = [column.removesuffix("_value") for column in first if column.endswith("_value")]
    errors = np.random.default_rng(SEED).normal(0, ERROR / 2, (len(YEARS), len(goods)))
    adds = pd.DataFrame(errors, paths.index, [f"{good}_add" for good in goods])
    model = cd.Model.from_dict(spec, paths.iloc[:1].assign(**first))
    scenario = cd.Scenario.from_dict({"until": YEARS[-1]}, model, paths.join(adds).iloc[1:])
    result = cd.simulate(scenario).baseline
    for good in goods:
        bought = result.get(f"{good}_purchases", result[f"{good}_volume"])
        result[f"{good}_value"] = bought * result[f"{good}_price"]
    stocks = [column for column in result if column.endswith("_stock")]
    kept = dict.fromkeys([*first, *paths.columns.drop("budget", errors="ignore"), *stocks])
    return result[list(kept)].loc[KEPT_FROM:].round(5)


def with_leisure() -> pd.DataFrame:
    """About a third of the available hours are taken as leisure."""
    series = exogenous(np.random.default_rng(SEED))
    paths = series[["energy_price", "goods_price", "services_price", "population"]].copy()
    paths["hours"] = 6000 * series["population"] / POPULATION
    paths["wage"] = 250 * series["budget"] / BUDGET * POPULATION / series["population"]
    paths["other_income"] = 150_000 * series["budget"] / BUDGET
    paths = paths.assign(income_tax=0.4, tax_cut=0.0, lump_sum=0.0)
    start = paths.iloc[0]
    price = 0.6 * start["wage"]
    leisure = price * start["hours"] / 3
    spent = 2 * leisure + start["other_income"]
    first = {"leisure_value": leisure, "leisure_price": price, "energy_value": 0.1 * spent}
    first |= {"goods_value": 0.55 * spent, "services_value": 0.35 * spent}
    history = projected("leisure", paths, first)
    labour = history["hours"] - history["leisure_value"] / history["leisure_price"]
    return history.assign(labour_supply=labour.round(3))


def with_electricity() -> pd.DataFrame:
    """New appliances get 1% more efficient a year."""
    series = exogenous(np.random.default_rng(SEED))
    names = {"goods": "appliances", "energy": "electricity", "food": "other"}
    paths = series[["budget", "population"]].assign(
        **{f"{good}_price": series[f"{like}_price"] for like, good in names.items()},
        new_efficiency=1.01 ** (series.index - BASE),
    )
    parts = {"appliances": 0.025, "electricity": 0.025, "other": 0.95}
    first = {f"{good}_value": part * paths["budget"].iloc[0] for good, part in parts.items()}
    first["stock_efficiency"] = 0.93 * paths["new_efficiency"].iloc[0]
    return projected("electricity", paths, first)


if __name__ == "__main__":
    (history := generate()).to_csv(EXAMPLES / "common" / "history.csv", lineterminator="\n")
    survey(history).to_csv(EXAMPLES / "carbon-tax" / "households.csv", lineterminator="\n")
    table = input_output(history)
    table.to_csv(EXAMPLES / "carbon-tax" / "industries.csv", lineterminator="\n")
    for name, make in {"leisure": with_leisure, "electricity": with_electricity}.items():
        make().to_csv(EXAMPLES / name / "history.csv", lineterminator="\n")
    for name, extend in {"housing": with_housing, "adam-macro": with_macro}.items():
        extend(history).to_csv(EXAMPLES / name / "history.csv", lineterminator="\n")
