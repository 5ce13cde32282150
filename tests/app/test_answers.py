"""The figures that a report and the terminal open on, against the tables that they come from."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import GROWTH, history, shock, simulate, spec, with_ecm, with_goods
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, run, taxed

import cesdemand as cd
from cesdemand.display import brief, in_millions, rounded
from cesdemand.model.errors import Note
from cesdemand.report.page import Finding, Page
from cesdemand.report.terminal import opening

SIZES = {"trillion": 1e12, "billion": 1e9, "million": 1e6}


def answers(result):
    return {finding.topic: finding for finding in result._page().findings}


def number(text):
    digits, word = re.match(r"([+−]?[\d,.]+)%? ?(\w*)", text).groups()
    return float(digits.replace("−", "-").replace(",", "")) * SIZES.get(word, 1)


def example(cli, **data):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    keys = cd.Model.read("model.toml").to_dict()
    model = cd.Model.from_dict(keys | {"data": keys["data"] | data})
    return cd.simulate(cd.Scenario.read("scenario.toml"), model)


@pytest.mark.parametrize(
    ("x", "words", "short", "three"),
    [
        (258.7e9, "259 billion", "259,000,000,000", "259,000,000,000"),
        (999_700, "1 million", "1,000,000", "1,000,000"),
        (-4.2e6, "−4.2 million", "−4,200,000", "-4,200,000"),
        (49.8, "50", "50", "49.8"),
        (9.96, "9.96", "10", "9.96"),
        (0.5, "0.5", "0.50", "0.500"),
        (0, "0", "0", "0"),
        (np.nan, "n/a", "n/a", ""),
    ],
)
def test_rounding(x, words, short, three):
    assert (in_millions(x), brief(x), rounded(x)) == (words, short, three)


def test_a_taxs_figures_are_those_of_the_tables_at_todays_prices(cli):
    result = example(cli)
    found, living = answers(result), result.baseline.cost_of_living
    real = living[2023] / living[[2027, 2037]]
    assert_allclose(real, [1.02**-4, 1.02**-14], rtol=0.002)  # every price rises by 2% a year
    policy, baseline = result.policy.loc[real.index], result.baseline.loc[real.index]
    expected = {
        "Price of fuel": (result.difference(percent=True).fuel_price[real.index], 0.05),
        "Revenue": (1e6 * real * policy.revenue, 0.005),
        "Payment per person": (1e3 * real * policy.transfer / baseline.population, 0.005),
        "Emissions": (100 * policy.total_emissions / baseline.total_emissions, 0.05),
    }
    assert list(found) == ["The scenario", *expected, "Who gains", "Employment"]
    for topic, (values, rounding) in expected.items():
        shown = [number(found[topic].figure), number(found[topic].later)]
        assert shown == pytest.approx(list(values), rel=rounding), topic
        assert (found[topic].unit[-4:], found[topic].later[-4:]) == ("2027", "2037")
    assert all("at 2023 prices" in x.text for x in list(found.values())[2:-1])
    gainers = (result.households.loc[2027].equivalent_variation > 0).sum()
    assert found["Who gains"].figure == f"{gainers} of 5"
    paid, received = (x.get_width() for x in result.plot("payments").axes[0].patches[::5])
    row, count = result.households.loc[2027].iloc[0], pd.read_csv("households.csv").households[0]
    assert_allclose(
        [paid, received], 1e6 * real[2027] * row[["tax_paid", "transfer"]].astype(float) / count
    )


def test_the_figures_do_not_depend_on_inflation():
    def figures(inflation):
        growth = {"budget": 1.01 * (1 + inflation) - 1, "*_price": inflation, "*_excise": inflation}
        tax = change("carbon_tax", set=0.3 * (1 + inflation) ** 3, growth=inflation)
        document = taxed() | {"data": {"unit": "million euros", "emissions_unit": "million tonnes"}}
        result = run(document, SURVEY, shock=[tax], baseline={"growth": growth}, recycle="transfer")
        return list(answers(result).values())[1:]

    assert figures(0.0) == figures(0.08)


@pytest.mark.parametrize(
    ("data", "people"),
    [
        ({"population_unit": None}, "5.9 million"),
        ({"population_unit": "persons"}, "5,900"),
        ({"unit": "million forint", "population_unit": None}, "5.9 million"),
        ({"unit": "kroner", "population_unit": None}, None),  # no likely spending per head
        ({"population": 1, "population_unit": None}, None),
    ],
)
@pytest.mark.slow
def test_a_payment_per_person_needs_a_population_whose_unit_is_known(cli, data, people):
    payment = answers(example(cli, **data))["Payment per person"]
    assert (f"{people} people" if people else "`population_unit`") in payment.text
    assert payment.unit.startswith("of spending") == (people is None)


@pytest.mark.parametrize("visitors", [0.0, 0.3])
def test_the_groups_taxes_sum_to_what_residents_pay(visitors):
    durable = {"depreciation": 0.2, "interest": 0.04, "expected_from": "baseline"}
    goods = {"a": {"visitors": visitors}} if visitors else {}
    document = with_goods(taxed(), b={"durable": durable}, **goods)
    result = run(document, SURVEY, shock=CARBON, recycle="transfer")
    paid = result.households.groupby("year").tax_paid.sum()
    assert_allclose(
        paid, result.policy.revenue - result.policy.get("paid_by_visitors", 0), atol=1e-8
    )
    assert paid[2020] > 1


def test_one_rate_on_all_goods_is_paid_in_proportion_to_spending():
    document = with_goods(spec(), **{good: {"vat": 0.0, "psi": 0.0} for good in "abcd"})
    result = run(document, SURVEY, shock=[change("*_vat", set=0.25)], baseline={})
    rows = result.households.loc[2020]
    assert_allclose(rows.tax_paid, -rows.equivalent_variation, rtol=1e-7)
    assert "VAT on every good that has one is set to 25% in" in answers(result)["The scenario"].text


def test_a_tax_that_pays_for_another_is_told_by_what_it_raises():
    document = taxed() | {"data": {"unit": "euros"}}
    result = run(document, shock=CARBON, recycle="b_vat", baseline={})
    raised = answers(result)["Revenue from the carbon tax"].figure
    assert number(raised) == round(0.3 * result.scenario.emissions[2018])


@pytest.mark.parametrize(
    ("document", "last", "later"),
    [(spec(), 2060, 2028), (spec(), 2021, 2021), (with_ecm(spec(), gamma=0.1), 2060, 2047)],
)
def test_the_later_year_is_one_by_which_consumers_have_adjusted(document, last, later):
    result = simulate(document, until=2060, shock=[shock("a_price", 2018, last, multiply=1.2)])
    found = answers(result)
    assert found["Volume of a"].later.endswith(f"in {later}")
    assert ("time to adjust" in found["The scenario"].text) == (last == 2060)


def test_a_change_in_the_past_is_at_the_prices_of_its_first_year():
    document = spec(data={"unit": "euros"})
    result = simulate(document, start=2010, shock=[shock("a_price", 2010, multiply=1.2)])
    loss = answers(result)["Households' gain or loss"]
    assert "at 2010 prices" in loss.text
    assert number(loss.figure) == pytest.approx(result.welfare.equivalent_variation[2010], rel=0.01)


def test_intervals_are_those_of_the_bands():
    keys = {"shock": CARBON, "uncertainty": {"draws": 5}, "baseline": {"growth": GROWTH}}
    result = cd.simulate(case(None, None, history(first=1995), **keys), workers=1)
    row = result.bands.loc[2018].set_index("series").loc["emissions"]
    ends = 100 * row[["lower_95", "upper_95"]].astype(float) / result.baseline.emissions[2018]
    shown = answers(result)["Emissions"].interval.split(" to ")
    assert list(map(number, shown)) == pytest.approx(list(ends), rel=0.05)


@pytest.mark.slow
def test_the_terminal_is_short_and_verbose_has_the_rest(cli):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    with Path("scenario.toml").open("a") as file:
        file.write('[[shock]]\nseries = "food_excise"\nyears = [2027, 2030]\nmultiply = 2\n')
    short = cli("simulate", "scenario.toml", "--no-report")[1]
    full = cli("simulate", "scenario.toml", "--no-report", "--verbose")[1]
    assert len(short.splitlines()) <= 50 < len(full.splitlines())
    assert max(map(len, short.splitlines())) <= 100
    loaded = cd.load("results")
    assert loaded.notes
    for said in (" ".join(short.split()), " ".join(full.split())):
        assert all(said.count(note) == 1 for note in loaded.notes)
        assert all(x.headline in said for x in loaded._page().findings[1:])
        assert "residual" not in said
    assert "Excess burden" in full
    assert "Excess burden" not in short


@pytest.mark.parametrize(("count", "answered"), [(3, 3), (30, 3), (200, 3), (3, 100)])
def test_what_the_terminal_leaves_out_is_counted(count, answered):
    notes = [Note.on("fit", f"Fault {k} is here. " + "It is long. " * 12) for k in range(count)]
    findings = [Finding(f"T{k}", "Text.", ["fit"], "1%") for k in range(answered)]
    text = opening(Page("Title", findings, notes, []), 48)
    assert len(text.splitlines()) <= 48
    for name, shown, every in (("notes", "Fault", count), ("answers", "Text.", answered)):
        more = re.search(rf"(\d+) more {name}", text)
        assert text.count(shown) + (int(more[1]) if more else 0) == every
    assert ("--verbose" in text) == ((count, answered) != (3, 3))


def test_the_question_tells_a_taxs_real_value_its_scope_and_an_early_end(cli):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    keys = cd.Scenario.read("scenario.toml").to_dict()
    keys["shock"] = [change("*carbon_tax", 2027, 2040, set=1000)]
    found = answers(result := cd.simulate(cd.Scenario.from_dict(keys)))
    text, living = found["The scenario"].text, result.baseline.cost_of_living
    first, later = (1000 * living[2023] / living[t] for t in (2027, 2037))
    assert f"is +{first:.0f} kroner a tonne in 2027 and +{later:.0f} in 2037." in text
    assert "1 industry is exempt. Only production for households" in text
    assert "The changes end after 2040" in text
    jobs = re.search(r"by (.*) persons", found["Employment"].text)[1]
    assert number(jobs) == pytest.approx(1000 * abs(result.policy.employment[2027]), rel=0.005)
    assert "pay no carbon tax: Shipping and aviation." in cli("check", "model.toml")[1]


@pytest.mark.parametrize("keys", [{"years": [2030, 2032]}, {"phase_in": 2027}])
def test_a_goal_gives_both_carbon_taxes_one_rate(cli, keys):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    goal = change("total_emissions", 2030, 2030, multiply=0.95, instrument="*carbon_tax") | keys
    given = {"model": "model.toml", "until": 2032, "recycle": "transfer", "goal": [goal]}
    result = cd.simulate(cd.Scenario.from_dict(given))
    assert result.difference(percent=True).total_emissions[2030] == pytest.approx(-5)
    assert result.scenario.carbon_tax[2030] > 100
    assert_allclose(result.scenario.industry_carbon_tax, result.scenario.carbon_tax, atol=1e-6)
    assert answers(result)["Emissions"].figure == "−5%"
    with pytest.raises(cd.InputError, match="their units differ"):
        cd.simulate(cd.Scenario.from_dict(given | {"goal": [goal | {"instrument": "fuel_*"}]}))


def test_a_survey_is_told_all_its_headings_at_once():
    names = {"households": "Number of households", "a_value": "A", "b_value": "B"}
    survey = SURVEY.drop(columns=["c_value", "d_value"]).assign(**{"Disposable income": 500})
    wanted = (
        "'Number of households' to 'households', 'Disposable income' to 'income', 'A' to 'a_value'"
    )
    with pytest.raises(cd.InputError, match=wanted):
        case(None, survey.rename(columns=names))
    assert any("rename 'Disposable income' to 'income'" in x for x in run(None, survey).notes)
