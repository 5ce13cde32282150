"""The model that `init` proposes: slow adjustment, priors by purpose, and one answer."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from adjusting import PROPOSED, adjusting
from economies import GOODS, estimate, history, matrix
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.model.specification.purposes import pooled_table, purpose_of

ROOT = Path(__file__).parents[2]
ONE_NEST = PROPOSED | {"nests": {"total": {"of": GOODS}}}
NESTS = {"total": {"of": ["a", "b", "inner"]}, "inner": {"of": ["c", "d"]}}
PURPOSES = {g: {"purpose": p} for g, p in zip("abc", ("energy", "food", "goods"), strict=True)}
NESTED = PROPOSED | {"nests": NESTS, "goods": PURPOSES}
DATA, _ = adjusting(3, 0.6, 0.3, 0.5, first=1995)


def own_price(fit, column="elasticity"):
    return np.diag(matrix(fit.elasticities, "marshall", column=column))


def said(result, text):
    return any(text in note for note in result.notes)


@pytest.mark.parametrize(("phi", "gamma"), [(0.3, 0.2), (1.0, 0.2)])
def test_the_long_run_is_found_whether_adjustment_is_slow_or_not(phi, gamma):
    data, truth = adjusting(1, phi, gamma, spread=0.002)
    fit = estimate(ONE_NEST, data)
    assert_allclose(own_price(fit), truth, atol=0.05)
    assert fit.parameters["estimate"]["adjustment.phi"] == pytest.approx(phi, abs=0.03)
    assert not said(fit, "cannot tell slow adjustment")


def test_where_the_speed_is_in_doubt_the_interval_is_wide_and_says_why():
    data, _ = adjusting(2, 1.0, 0.2, 0.5, first=2005, pace=0.25)
    fit = estimate(ONE_NEST, data)
    known = estimate(ONE_NEST | {"estimate": PROPOSED["estimate"] | {"fixed": ["*.phi"]}}, data)
    assert own_price(fit, "std_error")[0] > 1.3 * own_price(known, "std_error")[0]
    assert said(fit, "cannot tell slow adjustment")


@pytest.mark.parametrize("keys", [{"dynamics": "cycle"}, {"dynamics": "none"}])
def test_a_fit_without_lags_warns_that_its_long_run_is_the_first_year(keys):
    fit = estimate(ONE_NEST | keys, DATA)
    assert said(fit, "really those of the first year")
    assert said(cd.simulate(cd.Scenario.from_dict({"until": 2021}, fit.model)), "really those")


def test_one_year_gives_the_purposes_priors():
    nests = {"total": {"of": ["rest", "c"]}, "rest": {"of": ["a", "b", "d"]}}
    document = PROPOSED | {"nests": nests, "goods": {"c": {"purpose": "Energy"}}}
    fit = estimate(document, history((0.2, 0.3, 0.06, 0.44), first=2010, last=2010))
    table = pooled_table()
    for kind, name in (("hicks", "compensated_elasticity"), ("budget", "budget_elasticity")):
        column = 3 if kind == "hicks" else 0
        found = matrix(fit.elasticities, kind)[3, column]
        assert found == pytest.approx(table["energy", name].mean, abs=0.02)
        assert matrix(fit.elasticities, kind, column="from_other_countries")[3, column] > 0.85
    assert "comes from other countries" in fit.summary()


def test_clear_data_win_over_a_purpose():
    data, truth = adjusting(4, 1.0, 0.2, 1.6, spread=0.01)
    fit = estimate(ONE_NEST | {"goods": PURPOSES}, data)
    assert_allclose(own_price(fit), truth, rtol=0.1)
    assert own_price(fit, "from_other_countries").max() < 0.2


def test_a_good_that_is_most_of_the_budget_does_not_drag_sigma():
    goods = {"a": {"purpose": "energy"}, "b": {"purpose": "services"}}
    document = PROPOSED | {"nests": {"total": {"of": ["a", "b"]}}, "goods": goods}
    fit = estimate(document, history((0.05, 0.95), ["a", "b"], first=2010, last=2010))
    assert 0.2 < fit.parameters["estimate"]["total.sigma"] < 0.75  # between the two purposes'


@pytest.mark.parametrize("form", ["ces", "s-branch", "translog", "leontief", "aids"])
@pytest.mark.slow
def test_one_answer_whatever_the_base_year_and_the_money_unit(form):
    other = DATA.copy()
    prices, values = (other.filter(like=key).columns for key in ("_price", "_value"))
    other[prices] *= 100 / other.loc[1996, prices]
    other[values] *= 1000
    one, two = (
        estimate(NESTED | {"form": form, "base_year": year}, data)
        for year, data in ((2015, DATA), (1996, other))
    )
    for column in ("elasticity", "std_error"):
        assert_allclose(one.elasticities[column], two.elasticities[column], atol=2e-5)
    wishes = {"until": 2040, "baseline": {"growth": {"budget": 0.03, "a_price": 0.02}}}
    shares = [cd.simulate(cd.Scenario.from_dict(wishes, x.model)).baseline for x in (one, two)]
    assert_allclose(*(table.filter(like="_share").loc[2040] for table in shares), rtol=1e-4)


def test_plain_aids_is_free_of_the_money_unit_too():
    document = {"form": "aids", "goods": {g: {} for g in GOODS}}
    scaled = DATA * np.where(DATA.columns.str.endswith("_value"), 1000, 1)
    one, two = (estimate(document, data).elasticities["elasticity"] for data in (DATA, scaled))
    assert_allclose(one, two, atol=1e-6)


@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.slow
def test_one_answer_whatever_the_starting_values(drift):
    nests = {name: nest | {"sigma": 3.0} for name, nest in NESTS.items()}
    goods = {g: table | {"psi": 0.5, "cycle": 2.0, "share": 0.3} for g, table in PURPOSES.items()}
    far = {"nests": nests, "goods": goods, "adjustment": {"phi": 0.1, "gamma": 0.9}}
    one, two = (estimate(NESTED | {"drift": drift} | x, DATA).parameters for x in ({}, far))
    assert_allclose(one["estimate"], two["estimate"], atol=1e-6)


@pytest.mark.slow
def test_prices_that_move_together_identify_no_substitution():
    data = history(first=1990, last=2019)
    data["d_price"] = 3 * data["c_price"]
    plain = estimate({"nests": NESTS}, data)
    status = plain.parameters["status"]
    assert (status["inner.sigma"], status["total.sigma"] != "not identified") == (
        "not identified",
        True,
    )
    assert list(own_price(plain, "status")[2:]) == ["not identified"] * 2
    for fit in (plain, estimate(NESTED, data)):
        assert said(fit, "The prices of c, d never move against each other")


def test_an_unknown_purpose_exits_2_with_the_list(cli, project):
    path = project / "model.toml"
    path.write_text(path.read_text("utf-8").replace("psi = 0.21", 'purpose = "enrgy"'), "utf-8")
    status, _, error = cli("check", "model.toml")
    assert status == 2
    assert "cars, energy, food, goods, motoring, services" in " ".join(error.split())


def test_a_purpose_is_read_from_the_whole_name():
    names = ["Food", "motor_fuel", "pet_food", "energy drinks", "a"]
    assert [purpose_of(name) for name in names] == ["food", "motoring", None, None, None]


@pytest.mark.reference
@pytest.mark.slow
def test_the_shipped_priors_come_from_their_script(shared):
    script = runpy.run_path(str(ROOT / "scripts" / "pool_priors.py"))
    files = sorted((shared / "data" / "oecd").glob("*.csv"))
    found = pd.concat({x.stem: script["estimates"](x) for x in files}, names=["country"])
    shipped = pd.read_csv(script["TARGET"], comment="#", index_col=[0, 1])
    assert_allclose(script["pooled"](found), shipped, atol=0.002)
