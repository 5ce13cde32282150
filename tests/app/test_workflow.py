"""Runs that follow each other, results brought back, and the words that are sent on."""

import html
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from economies import estimate, generated, history, scenario, shock, simulate, spec, with_goods
from forms import aids

import cesdemand as cd

QUIET = ("--workers", 1, "--no-report")
STORED = Path(__file__).parents[1] / "release" / "format-1"


def page(result, folder):
    result.save(folder)
    return html.unescape((folder / "report.html").read_text("utf-8"))


def assert_same_tables(loaded, result):
    for name, table in result._tables.items():
        found = loaded._tables.get(name)
        if table is None:
            assert found is None
        else:
            pd.testing.assert_frame_equal(
                found,
                table,
                check_exact=True,
                check_dtype=False,
                check_index_type=False,
                check_column_type=False,
            )
    assert (loaded.notes, loaded.run, isinstance(loaded, type(result))) == (
        result.notes,
        result.run,
        True,
    )


def test_placeholders_and_an_unused_fit_are_told_and_no_run_is_lost(cli):
    history(first=2000).to_csv("data.csv")
    cli("init", ".", "--data", "data.csv")
    assert "placeholder sigmas" in cli("simulate", "scenario.toml", "--out", "first", *QUIET)[1]
    assert cli("estimate", "model.toml", *QUIET)[0] == 0
    before = cd.load("results")
    said = " ".join(cli("simulate", "scenario.toml", *QUIET)[1].split())
    assert 'set model = "results/model.toml"' in said
    text = Path("scenario.toml").read_text().replace('= "model.toml"', '= "results/model.toml"')
    Path("scenario.toml").write_text(text)
    assert "not on estimates" not in cli("simulate", "scenario.toml", *QUIET)[1]
    files = json.loads(Path("results/run.json").read_text("utf-8"))["files"]
    assert files == ["baseline.csv", "elasticities.csv", "scenario.csv", "welfare.csv"]
    assert_same_tables(cd.load("results/estimate-run.json"), before)
    assert cli("estimate", "model.toml", *QUIET)[0] == 0
    assert cd.load("results/simulate-run.json").elasticities["year"].max() == 2045
    assert not list(Path("results").glob("estimate-*"))


def test_placeholders_are_still_told_after_a_save(cli):
    history(first=2000).to_csv("data.csv")
    cli("init", ".", "--data", "data.csv")
    cd.Model.read("model.toml").save("copy.toml")
    result = cd.simulate(cd.Scenario.read("scenario.toml"), cd.Model.read("copy.toml"))
    assert "placeholder sigmas" in result.notes[0]


def test_a_hold_out_names_the_years_that_it_scores():
    document = spec(estimate={"starts": 1}, data={"odd_years": [2018, 2019]})
    fit = estimate(document, generated(spec()), holdout=2012)
    assert "Fitted to 2012 and projected to 2017" in " ".join(fit.summary().split())


def test_a_batch_records_the_seed_of_its_draws():
    model = cd.Model.from_dict(spec(), history(first=1995))
    keys = {"until": 2021, "shock": [shock("a_price", 2021, 2021, multiply=1.1)]}
    cases = [
        cd.Scenario.from_dict(keys | x, model)
        for x in ({}, {"uncertainty": {"draws": 2, "seed": 7}})
    ]
    run = cd.simulate(cases, workers=1).run
    assert (run["seed"], run["objective"]) == (7, None)


def test_saved_results_come_back_whole(tmp_path):
    document = spec()
    document["goods"] = {"NA": document["goods"].pop("a"), **document["goods"]}
    document["nests"]["top"]["of"][0] = "NA"
    data = generated(spec(), 0.0).rename(columns=lambda name: name.replace("a_", "NA_"))
    fit = estimate(document | {"estimate": {"starts": 1}}, data, holdout=2015)
    keys = {"until": 2022, "shock": [shock("b_price", 2021, 2022, multiply=1.1)]}
    case = cd.Scenario.from_dict(keys, fit.model)
    results = [
        fit,
        cd.simulate(case),
        cd.simulate({"=a": case, "b": case}),
        cd.backtest(fit.model, origins=[2015]),
    ]
    for k, result in enumerate(results):
        result.save(tmp_path / str(k), report=False)
        assert_same_tables(cd.load(tmp_path / str(k)), result)
    assert cd.load(tmp_path / "0").model.to_dict()["nests"] == fit.model.to_dict()["nests"]
    again = cd.load(tmp_path / "2").results["=a"]
    pd.testing.assert_frame_equal(
        again.difference(percent=True), results[1].difference(percent=True)
    )
    assert len(again.plot(goods="b").axes) == 1
    again.save(tmp_path / "copy")
    assert_same_tables(cd.load(tmp_path / "copy"), again)
    with pytest.raises(cd.InputError, match="Name a folder of results"):
        cd.load(tmp_path)


def test_folders_of_format_1_open(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    fit, result = cd.load(tmp_path / "fitted"), cd.load(tmp_path / "simulated")
    assert (
        fit.parameters.loc["total.sigma", "estimate"]
        == fit.model.to_dict()["nests"]["total"]["sigma"]
    )
    assert fit.objective == pytest.approx(fit.minima["objective"][1])
    assert result.difference(percent=True).loc[2026, "energy_volume"] == pytest.approx(-10)
    assert (result.fan, len(result.bands) > 0, len(result.plot().axes)) == (None, True, 7)


def test_models_and_scenarios_go_back_to_files_and_dicts(project):
    case = cd.Scenario.read("scenario.toml")
    keys = case.to_dict() | {"until": 2030, "shock": []}
    model = cd.Model.from_dict(case.model.to_dict(), pd.read_csv("history.csv"))
    assert model.save("mine/saved.toml") == model.save("mine/saved.toml")
    one, two = (
        cd.simulate(cd.Scenario.from_dict(keys, m)).baseline
        for m in (None, cd.Model.read("mine/saved.toml"))
    )
    pd.testing.assert_frame_equal(one, two)
    assert "<td>0.6661</td>" in model._repr_html_()
    with pytest.raises(cd.InputError, match="not from an earlier save"):
        model.save("model.toml")


def test_a_series_is_aligned_on_its_years():
    path = pd.Series({2020: 1.3, 2019: 1.2, 2018: 1.1, 2030: 9.0})
    for amount in (
        path,
        path.rename(str),
        path.set_axis(pd.PeriodIndex(path.index.astype(str), freq="Y")),
    ):
        keys = scenario(shock=[shock("a_price", 2018, 2020, multiply=amount)]).to_dict()
        assert keys["shock"][0]["multiply"] == [1.1, 1.2, 1.3]
    with pytest.raises(cd.InputError, match=r"shock\[1\].multiply: the Series lacks 2021"):
        scenario(shock=[shock("a_price", 2018, 2021, multiply=path)])


def test_plot_picks_goods():
    result = simulate(
        with_goods(spec(), a={"label": "Apples"}), shock=[shock("a_price", multiply=1.1)]
    )
    titles = [text.get_text() for text in result.plot(goods=["a", "c"]).texts]
    assert ("Apples" in titles, "c" in titles, "b" in titles) == (True, True, False)
    assert len(result.plot("effects", goods="Apples").axes[0].patches) == 1
    for name, goods, message in (("welfare", "a", "not by good"), (None, "e", "not a good")):
        with pytest.raises(cd.InputError, match=message):
            result.plot(name, goods=goods)


def test_the_report_opens_on_results_and_shows_what_is_assumed(tmp_path):
    document = spec(data={"unit": "<million> kr."})
    shocks = [shock("a_price", multiply=1.1), shock("*_price", 2020, multiply=1.2)]
    text = page(
        simulate(document, history().assign(rent_value=5.0), title="Dearer a", shock=shocks),
        tmp_path,
    )
    assert "<h1>Dearer a</h1>" in text
    assert "In all, the price of a is 32% above the baseline throughout 2020-2025." in text
    assert "Welfare, in <million> kr., at 2015 prices" in text
    assert "It leaves out rent, which the data also have" in text
    order = [
        text.index(f". {title}</h2>")
        for title in ("What households buy", "What is assumed", "The nest tree")
    ]
    assert order == sorted(order)


def test_a_change_in_tastes_is_not_passed_off_as_welfare(tmp_path):
    result = simulate(
        with_goods(spec(), a={"shifters": {"z": 0.3}}), shock=[shock("z", multiply=1.2)]
    )
    finding = page(result, tmp_path).partition("<dt>Households' gain")[2].partition("</div>")[0]
    assert "The scenario changes tastes, through z." in finding


def test_holding_utility_gives_no_welfare_and_a_band_for_the_instrument(tmp_path):
    goal = shock("utility", 2020, multiply=1) | {"instrument": "budget"}
    keys = {
        "shock": [shock("a_price", 2020, multiply=1.2)],
        "goal": [goal],
        "uncertainty": {"draws": 3},
    }
    result = simulate(None, history(first=1995), **keys)
    assert (result.welfare == 0).all(axis=None)
    text = page(result, tmp_path)
    assert "utility is held at the baseline" in text
    budget = result._page().findings[1]
    assert (budget.topic, budget.unit) == ("Budget", "in 2020")
    assert f"95% interval: {budget.interval}" in text
    assert budget.interval


@pytest.mark.parametrize(("own", "noted"), [(0.02, False), (0.3, True)])
def test_cost_that_is_not_concave_is_noted(own, noted):
    goods = {"a": {"cross": {"a": own, "b": -own}}, "b": {"cross": {"b": own}}, "c": {}, "d": {}}
    notes = simulate(aids(goods=goods), until=2017).notes
    assert any("not concave in prices in 2005-2017" in note for note in notes) == noted
