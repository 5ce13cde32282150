"""A new block is one file and one line in a list, and then works with everything else."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from food_waste import FoodWaste
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.tables.table import read_table
from cesdemand.model import assembly
from cesdemand.model.blocks.spending import Spending
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core import system
from cesdemand.model.core.setting import Horizon

RATE, QUIET = 1234.5, ("--workers", 1, "--no-report")  # waste is then in hundreds of millions


@pytest.fixture
def use(monkeypatch, project):
    """The example to 2050, with a rate of waste in its data. Adds a block to the list."""
    pd.read_csv("history.csv").assign(waste_rate=RATE).to_csv("history.csv", index=False)
    Path("scenario.toml").write_text(Path("scenario.toml").read_text().replace("2069", "2050"))
    blocks = assembly.BLOCKS
    return lambda block: monkeypatch.setattr(assembly, "BLOCKS", [*blocks, block])


def scenario(**keys):
    return cd.Scenario.from_dict(cd.Scenario.read("scenario.toml").to_dict() | keys)


def expected(table):
    part = np.where(table.index.isin(range(2040, 2046)), 0.5, 1.0)
    return part * table["waste_rate"] * table["food_volume"]


def with_rule(rule, years=lambda m: m.years):
    class Other(FoodWaste):
        def build(self, s):
            s.m.waste, s.m.inner = pyo.Var(s.m.years, initialize=1), pyo.Block(["one"])
            s.m.inner["one"].rule = pyo.Constraint(years(s.m), rule=lambda _, t: rule(s, t))

    return Other


def test_its_result_is_in_the_files_the_bands_the_report_and_a_loaded_result(use, cli):
    without = cd.simulate(scenario())
    use(FoodWaste)
    with open("scenario.toml", "a") as file:
        file.write("\n[uncertainty]\ndraws = 3\n")
    status, said, _ = cli("simulate", "scenario.toml", "--verbose", *QUIET)
    assert (status, "food waste, tonnes" in said) == (0, True)
    loaded = cd.load("results")
    for table in (pd.read_csv("results/baseline.csv", index_col="year"), loaded.scenario):
        assert_allclose(table["waste"], expected(table), rtol=1e-10)
    assert_allclose(loaded.scenario[without.scenario.columns], without.scenario, atol=1e-9)
    bands = loaded.bands.query("series == 'waste'")
    assert_allclose(bands["estimate"], loaded.difference()["waste"].loc[2024:], atol=1e-6)
    assert (bands["lower_95"] < bands["upper_95"]).loc[2025:].all()
    assert len(loaded.plot("equations").axes) == 1


def test_its_input_takes_shocks_and_its_result_goals_and_user_equations(use):
    use(FoodWaste)
    Path("bins.frm").write_text("FRML _I bins = waste / 1000 $")
    model = cd.Model.from_dict(cd.Model.read("model.toml").to_dict() | {"equations": "bins.frm"})
    shock = {"series": "waste_rate", "years": [2030, 2050], "multiply": 0.98}
    goal = {"series": "waste", "years": [2038, 2047], "multiply": 0.95, "instrument": "food_price"}
    result = cd.simulate(scenario(shock=[shock], goal=[goal]), model)
    assert_allclose(result.difference(percent=True)["waste"].loc[2038:2047], -5, rtol=1e-8)
    assert_allclose(result.scenario["waste"], expected(result.scenario), rtol=1e-10)
    assert_allclose(1000 * result.scenario["bins"].loc[2024:], result.scenario["waste"].loc[2024:])


def reversed_sides(s, t):
    before = s.m.waste[max(t - 2, s.first)] if t > s.first else 0
    return (0.3 if t in (2031, 2047) else 0.5) * before + pyo.sqrt(s.m.time[t] + 99) == s.m.waste[t]


@pytest.mark.parametrize("block", [FoodWaste, with_rule(reversed_sides)], ids=["waste", "lags"])
@pytest.mark.slow
def test_the_export_has_each_years_rule(use, cli, block):
    use(block)
    assert cli("export", "scenario.toml", "--out", "gekko")[0] == 0
    bank = "--data", "gekko/databank.csv", "--years", 2024, 2050, "--no-report"
    assert cli("frml", "gekko/model.frm", *bank)[0] == 0
    wanted = cd.simulate(scenario()).scenario["waste"]
    assert_allclose(read_table(Path("gekko/databank.csv")).series("waste"), wanted, rtol=1e-9)
    assert_allclose(cd.load("results").solution["waste"].loc[2024:], wanted.loc[2024:], rtol=1e-8)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda s, t: 2 * s.m.waste[t] == s.m.time[t], "alone on one side"),
        (lambda s, t: s.m.waste[t] == s.m.time[t + (t == 2030)], "a lead cannot be exported"),
    ],
)
def test_the_export_refuses_what_it_cannot_write(use, cli, rule, message):
    use(with_rule(rule))
    status, _, error = cli("export", "scenario.toml")
    assert (status, message in error) == (2, True)


def test_years_without_an_equation_are_empty_or_refused(use):
    use(with_rule(lambda s, t: s.m.waste[t] == 3, lambda m: m.future))
    waste = cd.simulate(scenario()).baseline["waste"]
    assert (waste.loc[:2023].isna().all(), (waste.loc[2024:] == 3).all()) == (True, True)
    use(with_rule(lambda s, t: s.m.waste[t] == s.m.waste[t - 1], lambda m: range(2031, 2051)))
    with pytest.raises(cd.SolveError, match=r"equations for \d+ unknowns.* differ in 2030"):
        cd.simulate(scenario())


def test_a_starting_value_never_becomes_a_result(use):
    use(with_rule(lambda s, t: s.m.waste[t] == 0.9 * s.m.waste[t - 1], lambda m: m.future))
    with pytest.raises(cd.SolveError, match=r"reads waste\[2023\], which has no equation"):
        cd.simulate(scenario())
    use(with_rule(lambda s, t: s.m.waste[t] == s.results["food_volume"](min(t + 1, 2050))))
    with pytest.raises(cd.SolveError, match=r"2024\]. History is solved first"):
        cd.simulate(scenario())

    class ByYear(FoodWaste):
        def build(self, s):
            s.m.waste, s.m.each = pyo.Var(s.m.years), pyo.Block(s.m.years)
            for t in s.years:
                s.m.each[t].rule = pyo.Constraint(expr=s.m.waste[t] == s.m.time[t])

    use(ByYear)
    with pytest.raises(cd.SolveError, match=r"equations for \d+ unknowns"):
        cd.simulate(scenario())


@pytest.mark.parametrize("name", ["total_volume", "cost_of_living"])
def test_an_equation_or_a_result_can_read_a_total(use, name):
    class Reads(with_rule(lambda s, t: s.m.waste[t] == s.results[name](t))):
        needs = (Totals,)

        def results(self):
            yield from super().results()
            yield system.ResultSeries("level", "", "", lambda s, t: s.results["other_volume"](t))

    use(Reads)
    table = cd.simulate(scenario()).scenario
    assert_allclose(table[["waste", "level"]], table[[name, "other_volume"]], rtol=1e-9)


def test_two_series_cannot_share_a_name(use):
    class Clash(FoodWaste):
        def results(self):
            yield system.ResultSeries("food_volume", "the waste", "", lambda s, t: 0)

    use(Clash)
    with pytest.raises(cd.InputError, match="both for the volume of food and for the waste"):
        cd.Model.read("model.toml")


def test_a_block_is_left_out_with_one_that_it_needs(use, monkeypatch):
    class Renamed(FoodWaste):
        @classmethod
        def inputs(cls, spec):
            yield system.InputSeries("rate", "the rate", "", source="litter")

    class After(system.EquationBlock):
        needs = (Renamed,)

    spec = cd.Model.read("model.toml")._loaded.spec
    monkeypatch.setattr(assembly, "BLOCKS", [*assembly.BLOCKS, Renamed, After])
    assert {Renamed, After} <= set(assembly.blocks_of(spec, {"litter"}.__contains__))
    assert not {Renamed, After} & set(assembly.blocks_of(spec, {"rate"}.__contains__))


def test_names_are_known_without_building_and_an_optional_block_needs_its_data(use, monkeypatch):
    use(FoodWaste)
    monkeypatch.setattr(system, "ConcreteModel", None)
    model = cd.Model.read("model.toml")
    waste = model._loaded.declared.results["waste"]
    assert (waste.title, waste.unit) == ("the food waste", "tonnes")
    goal = {"series": "wast", "years": [2030, 2030], "set": 1, "instrument": "waste_rate"}
    with pytest.raises(cd.InputError, match="Did you mean 'waste'"):
        cd.simulate(scenario(goal=[goal]))
    plain = cd.Model.from_dict(
        model.to_dict(), pd.read_csv("history.csv").drop(columns="waste_rate")
    )
    assert "waste" not in plain._loaded.declared.results


def test_blocks_are_built_after_those_that_they_need(use):
    use(FoodWaste)
    model = cd.Model.read("model.toml")._loaded
    built = list(assembly.build_system(model.spec, model.history, Horizon(2025), FoodWaste).blocks)
    assert built.index(Taxes) < built.index(Spending) < built.index(FoodWaste)
    with pytest.raises(LookupError, match="Spending is not built yet"):
        assembly.build_system(model.spec, model.history, Horizon(2025), Taxes)[Spending]


def test_the_manual_shows_this_block():
    root = Path(__file__).parents[2]
    text = (root / "tests" / "food_waste.py").read_text("utf-8")
    assert text in (root / "docs" / "architecture.md").read_text("utf-8")
