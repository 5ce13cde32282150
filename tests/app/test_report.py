"""The report's file, its findings and `.plot()`."""

import html
import re
import subprocess
import sys
import warnings
from dataclasses import replace
from io import BytesIO

import matplotlib as mpl
import numpy as np
import pytest
from economies import (
    estimate,
    generated,
    history,
    scenario,
    shock,
    simulate,
    spec,
    with_ecm,
    with_goods,
)
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.charts.chart import Chart, Lines, Rows, Trace
from cesdemand.charts.figure import as_figure
from cesdemand.results.study import as_study

DEARER = [shock("a_price", multiply=1.3)]
FEW_STARTS = {"estimate": {"starts": 1}}


def findings(result):
    return {finding.topic: finding.text for finding in result._page().all_findings}


def answers(result):
    return {finding.topic: finding for finding in result._page().findings}


def numbers(text):
    """Every number of per cent in a sentence."""
    return [float(x.replace("−", "-")) for x in re.findall(r"([+−]?[\d.]+)%", text)]


def near(values):
    """As far as a sentence rounds."""
    return pytest.approx(values, rel=0.05, abs=0.005)


def page(result, folder):
    result.save(folder)
    return html.unescape((folder / "report.html").read_text("utf-8"))


@pytest.fixture(scope="module")
def dearer():
    return simulate(shock=DEARER)


@pytest.fixture(scope="module")
def noisy():
    return generated(spec(), np.random.default_rng(0).normal(0, 0.002, (20, 4)), first=2000)


@pytest.fixture(scope="module")
def fit(noisy):
    return estimate(spec(**FEW_STARTS), noisy, holdout=2015, profile="top")


@pytest.fixture(scope="module")
def comparison(noisy):
    shocks = [shock("a_price", 2022, 2030, multiply=1.3)]
    return cd.compare(scenario(spec(**FEW_STARTS), noisy, until=2030, shock=shocks), workers=1)


def test_the_example_is_called_generated_and_no_folder_is_named(cli, project):
    assert cli("simulate", project / "scenario.toml")[0] == 0
    text = (project / "results/report.html").read_text("utf-8")
    assert text.index("generated, not observed") < text.index("The scenario")
    assert "history.csv" in text
    assert project.name not in text


@pytest.mark.slow
def test_no_report_imports_no_drawing_and_removes_an_earlier_page(dearer, project):
    assert project / "results/report.html" in dearer.save(project / "results")
    code = (
        "import sys, cesdemand as cd, cesdemand.commands.main, cesdemand.results.study;"
        "cd.simulate(cd.Scenario.read('scenario.toml')).save(report=False);"
        "print({'matplotlib', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert not (project / "results/report.html").exists()


def test_a_page_that_no_run_wrote_is_kept(dearer, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    dearer.save(tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_nothing_is_written_if_the_page_cannot_be(dearer, tmp_path):
    (tmp_path / "report.html").mkdir()
    for attempt in (dearer.save, lambda folder: cd.Simulation._check_folder(folder, [])):
        with pytest.raises(cd.InputError, match=r"report\.html is a folder"):
            attempt(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


@pytest.mark.parametrize(
    ("factor", "verb", "side", "outcome"),
    [(1.3, "raised by 30%", "below", "lose"), (0.8, "lowered by 20%", "above", "gain")],
)
def test_the_findings_follow_the_sign_and_size_of_a_shock(factor, verb, side, outcome):
    result = simulate(shock=[shock("c_price", multiply=factor)])
    found, change = findings(result), result.difference(percent=True)
    assert found["The scenario"] == f"The price of c is {verb} in 2018-2025."
    assert re.match(rf"The volume of c moves most: it is [\d.]+% {side} ", found["Demand"])
    others, told = change.loc[2018, ["a_volume", "b_volume", "d_volume"]], numbers(found["Demand"])
    assert told[0] == near(abs(change.loc[2018, "c_volume"]))
    assert told[-2:] == near([others.min(), others.max()])
    volume, living, welfare = list(answers(result).values())[1:]
    assert (volume.topic, volume.unit) == ("Volume of c", "in 2018")
    assert numbers(volume.figure + volume.later) == near(list(change.c_volume[[2018, 2025]]))
    assert numbers(living.figure + living.later) == near(list(change.cost_of_living[[2018, 2025]]))
    part = 100 * result.welfare["equivalent_variation"][2018] / result.baseline["budget"][2018]
    assert welfare.text.startswith(f"Households {outcome} ")
    assert numbers(welfare.figure + welfare.text) == near([part, abs(part)])


def test_a_peak_between_the_first_and_last_year_is_told():
    result = simulate(shock=[shock("c_price", 2018, 2020, multiply=[1.1, 2.0, 1.1])])
    text = findings(result)["Demand"]
    assert re.search(r"in 2018, [\d.]+% below in 2019 and [\d.]+% below in 2020\.", text)
    assert numbers(text)[1] == near(-result.difference(percent=True).loc[2019, "c_volume"])


def test_a_goal_is_told_with_what_it_takes():
    result = simulate(goal=[shock("a_volume", multiply=0.9, instrument="a_price")])
    text, price = findings(result)["The scenario"], result.difference(percent=True)["a_price"]
    assert text.startswith("The goal is that the volume of a is lowered by 10% in 2018-2025.")
    assert numbers(answers(result)["Price of a"].figure) == near([price[2018]])
    assert re.search(
        r"requires the price of a to be [\d.]+% above", findings(result)["The instruments"]
    )
    assert_allclose(result.plot("instruments").axes[0].lines[0].get_ydata(), price.loc[2015:])


def test_welfare_is_said_to_miss_a_change_in_add_factors(dearer):
    result = simulate(goal=[shock("a_volume", multiply=0.9, instrument="a_add")])
    shown = result._page()
    assert "leaves out what add factors do" in shown.beside(shown.findings[-1])[0]
    assert dearer.notes == ()


def test_without_a_shock_the_baseline_is_told_and_drawn():
    result = simulate(until=2016)
    volumes = result.baseline.filter(like="_volume")
    growth = 100 * (volumes.loc[2016] / volumes.loc[2015] - 1)
    question, *others = answers(result).values()
    assert question.topic == "The baseline"
    assert numbers("".join(x.figure for x in others)) == near([growth.max(), growth.min()])
    assert result.plot().texts[0].get_text() == "History and projection"


def test_a_shock_of_nothing_is_no_effect(tmp_path):
    text = page(simulate(shock=[shock("a_price", multiply=1.0)]), tmp_path)
    assert "No volume moves" in text
    assert "neither gain nor lose" in text


def test_a_model_without_utility_claims_no_welfare():
    document = spec(form="adam", goods={good: {} for good in "abcd"})
    result = simulate(with_ecm(document), shock=DEARER)
    assert findings(result)["Households' gain or loss"].startswith("It is not measured")
    with pytest.raises(
        cd.InputError, match=r"no chart 'welfare'.*effects, scenario, levels, elasticities"
    ):
        result.plot("welfare")


def test_the_findings_of_a_fit(fit):
    found, budget = findings(fit), fit.elasticities.query("kind == 'budget'")["elasticity"]
    assert numbers(found["The fit"])[1] == near(100 * fit.statistics["residual_spread"].max())
    better = (fit.holdout["model"] < fit.holdout["constant_shares"]).sum()
    assert f"for {better} of the 4 goods" in found["The fit"]
    assert numbers(found["Response to income"])[-2:] == near([budget.max(), budget.min()])


def test_a_perfect_fit_is_called_one(tmp_path):
    perfect = estimate(spec(**FEW_STARTS), generated(spec(), first=2005))
    assert "reproduces the budget shares of 2005-2019 exactly" in page(perfect, tmp_path)


def test_the_findings_of_a_comparison(comparison):
    found, chains = findings(comparison), "system in ('tornqvist', 'paasche', 'laspeyres')"
    shown, gaps = answers(comparison), comparison.projections.query(chains)["volume_gap"]
    assert numbers(shown["Baseline volumes"].figure) == near([gaps.abs().max()])
    errors = comparison.estimates.query(f"{chains} and kind != 'psi'")["gap_in_std_errors"]
    assert float(shown["Estimated elasticities"].figure) == near(errors.abs().max())
    gap = comparison.gaps.loc[2030].set_index("index").loc["tornqvist", "gap"]
    assert f"by {gap:+.2f} log per cent".replace("-", "−") in found["The indices"]


def test_a_study_holds_every_chart_and_note_once(fit, dearer, comparison, tmp_path):
    noted = replace(fit, _page=lambda: replace(fit._page(), notes=("Mind the gap.",) * 2))
    text = page(as_study(noted, dearer, comparison), tmp_path)
    names = "effects scenario levels welfare elasticities fit sigmas profile holdout indices gaps"
    shown = [name for name in re.findall(r'<figure id="(\w+)"', text) if name != "minima"]
    assert shown == f"{names} drift estimates projections adding_up".split()
    assert text.count("Mind the gap.") == 1
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.slow
def test_a_short_history_and_a_breakdown_are_told(tmp_path):
    keys = {"until": 2030, "baseline": {"growth": {"budget": 0.25}}}
    data = history((0.1, 0.3, 0.1, 0.5), first=2010, last=2010)
    document = with_goods(spec(0.2, 0.5), a={"psi": 0.0}, b={"psi": -2.0}, d={"psi": 0.5})
    result = cd.compare(scenario(document, data, **keys), workers=1)
    year, system, _ = result.breakdowns.iloc[0]
    opening, _, rest = page(result, tmp_path).partition("<nav")
    assert f"{system} breaks down in {year}".lower() in opening.lower()
    assert "too short to compare estimates" in opening
    assert "Estimates under each system" not in rest


def test_plot_draws_the_numbers_and_shows_in_a_notebook(dearer, fit, comparison):
    figure = dearer.plot()
    assert isinstance(figure, Figure)
    change = dearer.difference(percent=True).loc[2015:, "a_volume"]
    assert_allclose(figure.axes[0].lines[0].get_ydata(), change, atol=1e-6)
    assert figure._repr_png_().startswith(b"\x89PNG")
    money = dearer.plot("welfare").axes[1].lines[1].get_ydata()
    living = dearer.baseline["cost_of_living"].loc[2015:]
    real = dearer.welfare["compensating_variation"] * living[2015] / living.loc[2016:]
    assert_allclose(money, real, atol=1e-9)
    model, data = (line.get_ydata() for line in fit.plot().axes[0].lines)
    assert_allclose(np.log(data / model), fit.residuals["a"], atol=1e-12)
    exact = comparison.plot().axes[0].lines[0].get_ydata()
    assert_allclose(exact, 100 * comparison.indices["exact"])


def test_the_users_settings_neither_change_nor_change_the_page(dearer, tmp_path):
    plain = page(dearer, tmp_path)
    with mpl.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(mpl.rcParams)
        assert page(dearer, tmp_path) == plain
        dearer.plot()
        assert dict(mpl.rcParams) == before


def test_labels_stay_text_in_a_figure(dearer):
    labels = ["$x$", r"$\nonsense{$", "_under", "食品"]
    goods = {good: {"label": label} for good, label in zip("abcd", labels, strict=True)}
    result = simulate(with_goods(spec(), **goods), shock=DEARER)
    traces = [Trace(label, dearer.baseline["budget"]) for label in labels]
    in_a_legend = as_figure(Chart("name", "Title", "Unit", [Lines("", traces)]), None)
    for figure in (result.plot(), result.plot("effects"), in_a_legend):
        with warnings.catch_warnings(action="error"):
            figure.savefig(BytesIO(), format="png")
        assert set(labels) <= {t.get_text() for t in figure.findobj(Text) if not t.get_parse_math()}


def test_a_tall_panel_is_cut_without_losing_a_row(dearer):
    values = dearer.baseline["budget"]
    pieces = Rows("Title", list(map(str, values.index)), [Trace("", values)]).pieces()
    assert len(pieces) == 2
    pairs = [pair for p in pieces for pair in zip(p.labels, p.traces[0].values, strict=True)]
    assert pairs == [(str(year), value) for year, value in values.items()]
    assert {max(piece.in_view) for piece in pieces} == {values.max()}
