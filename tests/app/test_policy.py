"""A tax scenario from files to report, workbook, bands, export and comparison."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import generated, spec
from forms import adam
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, run, taxed

import cesdemand as cd
from cesdemand.data.tables.table import read_table

CHEAPEST = {
    "instruments": ["carbon_tax"],
    "years": [2021, 2022],
    "discount": 0.04,
    "limit": [{"series": "emissions", "bound": "upper", "multiply": 0.95}],
}


def test_the_example_from_files_to_report(cli):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    assert cli("simulate", "scenario.toml", "--xlsx")[0] == 0
    text, saved = Path("results/report.html").read_text("utf-8"), cd.load("results")
    assert re.findall(r'<figure id="(\w+)"', text)[:3] == ["prices", "payments", "households"]
    row, living = saved.policy.loc[2027], saved.baseline.cost_of_living
    real = living[2023] / living[2027]
    assert f"rises by {real * row.revenue / 1000:.1f} billion kroner in 2027" in text
    assert f"of {round(real * row.abatement_cost, -1):,.0f} kroner a tonne at 2023 prices" in text
    loss = -1e6 * real * saved.households.loc[2027].per_household.min()
    assert f"loses {round(loss, -2):,.0f} kroner a household" in text
    assert "leave out the damage" in text
    sheets = pd.read_excel("results/results.xlsx", sheet_name=None)
    assert_allclose(sheets["households"].percent, saved.households.percent)


def test_a_model_with_a_survey_is_saved_and_read_as_people_save_it(tmp_path):
    model = case(None, SURVEY.assign(group=["=poor", "011", "rig, æ"])).model
    expected = cd.simulate(case(shock=CARBON), model).households
    path = model.save(tmp_path / "model.toml")
    survey = SURVEY.assign(group=["=poor", "011", "rig, æ"]).rename(columns=str.title)
    for how in ("as saved", "semicolons", "workbook"):
        if how == "semicolons":
            text = (
                "Survey, 2017\n" + survey.to_csv(sep=";", decimal=",", index=False) + "Source: us\n"
            )
            (tmp_path / "model-households.csv").write_bytes(text.encode("cp1252"))
        if how == "workbook":
            with (tmp_path / "model-households.csv").open("wb") as file:
                survey.to_excel(file, index=False, startrow=2)
        assert cd.simulate(case(shock=CARBON), cd.Model.read(path)).households.equals(expected), how


def test_bands_cover_revenue_and_the_groups():
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    keys = {"optimise": CHEAPEST, "recycle": "transfer", "uncertainty": {"draws": 6}}
    result = cd.simulate(case(None, SURVEY, data, **keys), workers=1)
    rows = result.bands.loc[2022].set_index("series")
    names = ["carbon_tax", "revenue", "excess_burden", "poor_equivalent_variation"]
    assert list(rows.unit[names]) == ["own", "money", "money", "money"]
    assert (rows.lower_95 < rows.upper_95)[names].all()
    assert_allclose(
        rows.loc["emissions", ["lower_95", "upper_95"]].astype(float),
        rows.estimate["emissions"],
        rtol=0.02,
    )
    tax = result._page().findings[1]
    assert (tax.topic, bool(tax.interval)) == ("Carbon tax", True)


def test_scenarios_side_by_side():
    cases = {
        "by head": case(None, SURVEY, shock=CARBON, recycle="transfer"),
        "by spending": case(None, SURVEY, shock=CARBON, recycle="transfer", transfer_to="spending"),
        "adam": case(taxed(adam()), shock=CARBON),
    }
    both = cd.simulate(cases, workers=1)
    rows = both.table.loc[2020].set_index("series")
    assert (
        rows.loc["poor_equivalent_variation", "by head"]
        > rows.loc["poor_equivalent_variation", "by spending"]
    )
    assert rows.loc["revenue", "adam"] == both.results["adam"].policy.revenue[2020]
    assert "Gain of poor" in both.summary()
    assert "excess_burden" not in both.results["adam"].policy


@pytest.mark.parametrize("document", [spec(), adam()], ids=["ces", "adam"])
def test_an_export_answers_a_new_tax(cli, document):
    case(taxed(document)).model.save("model.toml")
    Path("s.toml").write_text(
        'model = "model.toml"\nuntil = 2022\n[baseline.growth]\nbudget = 0.03'
    )
    assert cli("export", "s.toml", "--out", ".")[0] == 0
    table = read_table(Path("databank.csv"))
    bank = pd.DataFrame({name: table.series(name) for name in table.names})
    bank.loc[2018:, ["carbon_tax", "transfer"]] = 0.3, 20
    bank.to_csv("bank.csv")
    assert (
        cli("frml", "model.frm", "--data", "bank.csv", "--years", 2016, 2022, "--no-report")[0] == 0
    )
    shocks, growth = [*CARBON, change("transfer", set=20)], {"growth": {"budget": 0.03}}
    expected = run(taxed(document), shock=shocks, baseline=growth).scenario.loc[2016:]
    names = ["a_price", "c_volume", "budget", "revenue", "net_revenue", "emissions", "b_revenue"]
    assert_allclose(cd.load("results").solution.loc[2016:, names], expected[names], rtol=1e-8)


def test_every_system_is_compared_under_the_chosen_policy():
    data = generated(spec(), first=2010, last=2017)
    scenario = case(taxed(spec()), SURVEY, data, optimise=CHEAPEST, recycle="transfer")
    comparison = cd.compare(scenario, workers=1)
    assert {"tornqvist", "adam"} <= set(comparison.projections.system)
    assert not [note for note in comparison.notes if "could not" in note]
