"""Welfare agrees with what consumers buy: theory's rules, on random economies and on real ones."""

import numpy as np
import pandas as pd
import pytest
from economies import GOODS, gradual, history, shock, spec, with_ecm, with_goods
from forms import aids, branch, flexible
from numpy.testing import assert_allclose

import cesdemand as cd

FORMS = ["ces", "s-branch", "translog", "leontief", "aids"]
DYNAMICS = ["none", "cycle", "partial-adjustment", "ecm"]
DATINGS = [None, "end", None, "start", None, "mid", None]
# Every form with every kind of dynamics. A quarter of them are in the quick tests.
SEEDS = [pytest.param(k, marks=pytest.mark.slow if k % 5 != k // 5 else ()) for k in range(20)]
COUNTRIES = ["denmark", "usa", "france", "canada"]
COUNTRIES += [
    f"oecd/{name}"
    for name in [
        "austria",
        "croatia",
        "estonia",
        "germany",
        "hungary",
        "ireland",
        "lithuania",
        "poland",
        "slovakia",
        "spain",
    ]
]


def random_case(seed, durable="c"):
    """An untaxed economy in which two goods emit, and the keys of its baseline."""
    rng, form, dynamics = np.random.default_rng(seed), FORMS[seed % 5], DYNAMICS[seed % 4]
    document = {"ces": spec(), "s-branch": branch(), "aids": aids()}.get(form) or flexible(form)
    if form == "aids":
        document = with_goods(
            document, **{g: {"cross": {}} for g in GOODS}
        )  # so that it is concave
        dynamics = "none" if dynamics == "ecm" else dynamics
    if "nests" in document:
        order, cut = rng.permutation(GOODS).tolist(), rng.integers(1, 3)
        nests = {"top": [*order[:cut], "inner"], "inner": order[cut:]}
        document["nests"] = {
            n: {"of": of, "sigma": rng.uniform(0.3, 1.6)} for n, of in nests.items()
        }
    speeds = {"phi": rng.uniform(0.3, 1), "gamma": rng.uniform(0.15, 0.6)}
    if dynamics == "ecm":
        document = with_ecm(document, growth=rng.normal(0, 0.005), **speeds)
    else:
        document = gradual(document, **speeds, cycle=rng.uniform(-1, 2, 4)) | {"dynamics": dynamics}
    goods = {g: {"vat": 0.0} for g in GOODS}
    goods["a"]["intensity"], goods["c"]["intensity"] = rng.uniform(0.5, 2, 2)
    if dating := DATINGS[seed % 7]:
        goods[durable]["durable"] = {"dating": dating, "depreciation": 0.2, "interest": 0.03}
    growth = {
        "budget": rng.uniform(0.02, 0.06),
        "*_price": 0.02,
        "b_price": rng.uniform(0.01, 0.03),
    }
    adds = rng.normal(0, 0.003 if form == "aids" or dynamics == "ecm" else 0.05)
    paths = pd.DataFrame({"a_add": adds}, pd.RangeIndex(2016, 2031, name="year"))
    model = cd.Model.from_dict(with_goods(document, **goods), history(seed=seed))
    return Economy(model, {"until": 2030, "baseline": {"growth": growth}}, paths, GOODS, "a")


class Economy:
    def __init__(self, model, keys, paths, goods, emitter):
        self.model, self.keys, self.paths, self.goods = model, keys, paths, goods
        self.emitter, self.last = emitter, keys["until"]
        self.first = self.last - 12

    def run(self, *shocks, **keys):
        """A shock is a series and an amount, in all years from the first."""
        keys["shock"] = [shock(name, self.first, self.last, **amount) for name, amount in shocks]
        return cd.simulate(cd.Scenario.from_dict(self.keys | keys, self.model, self.paths))

    def best(self, instruments, **keys):
        wishes = {"instruments": instruments, "years": [self.first, self.last], "discount": 0.04}
        return self.run(recycle="transfer", optimise=wishes | keys)


def check_a_tax_costs_half_its_rate(economy, small):
    cases = (small, "transfer"), (30 * small, "transfer"), (small, None)
    runs = [economy.run(("carbon_tax", {"set": tax}), recycle=by) for tax, by in cases]
    handed_back, large, kept = (run.policy.loc[economy.first :] for run in runs)
    assert (large["excess_burden"] > 0).all()
    warned = any("is only approximate" in note for note in runs[0].notes)  # of the first year
    costs = handed_back[["abatement_cost", "cost_per_unit"]].iloc[1 if warned else 0 :]
    assert_allclose(costs, small / 2, rtol=0.1)
    assert kept["abatement_cost"].iloc[-1] == pytest.approx(small / 2, rel=0.1)
    assert (handed_back["lost_revenue"] == 0).all()


def check_the_best_rates_are_zero(economy, shape="free"):
    names = [f"{good}_vat" for good in economy.goods[:-1]]
    result = economy.best(names, shape=shape)
    assert np.abs(result.scenario[names]).max(axis=None) < 1e-5
    assert abs(result.run["objective"]) < 1e-8 * result.baseline["budget"].iloc[-1]


def check_a_cap_costs_something_and_its_tax_is_smooth(economy):
    cap = {"series": "emissions", "bound": "upper", "total": True, "multiply": 0.99}
    result = economy.best(["carbon_tax"], limit=[cap])
    path = result.scenario["carbon_tax"].loc[economy.first :].to_numpy()
    assert result.run["objective"] < 0
    inner = path[1:-2]  # the first and last years have no past and no future to weigh
    assert inner.min() > 0
    assert np.abs(np.diff(inner, 2)).max() < 0.15 * inner.mean()


def check_a_lump_sum_and_the_compensation(economy):
    name = economy.emitter
    dearer = economy.run((f"{name}_price", {"multiply": 1.2}))
    table = dearer.baseline.loc[economy.first :]
    loss = -dearer.welfare["compensating_variation"].loc[economy.first :]
    assert (loss <= 0.2 * table[f"{name}_value"]).all()
    lump_sum = economy.run(("transfer", {"set": -0.05 * table["budget"].iloc[0]})).policy
    assert (lump_sum["excess_burden"] == 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tax_costs_half_its_rate(seed):
    check_a_tax_costs_half_its_rate(random_case(seed), 0.005)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_rates_are_zero(seed):
    check_the_best_rates_are_zero(random_case(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cap_costs_something_and_its_tax_is_smooth(seed):
    """The durable does not emit: a cap on its purchases is rightly met by putting them off."""
    check_a_cap_costs_something_and_its_tax_is_smooth(random_case(seed, durable="d"))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lump_sum_is_no_burden_and_compensation_is_at_most_the_rise_in_the_bill(seed):
    check_a_lump_sum_and_the_compensation(random_case(seed))


@pytest.mark.reference
@pytest.mark.parametrize("country", COUNTRIES)
@pytest.mark.slow
def test_the_rules_hold_for_what_init_proposes(cli, shared, country):
    assert cli("init", ".", "--data", shared / "data" / f"{country}.csv")[0] == 0
    keys = cd.estimate(cd.Model.read("model.toml"), workers=1).model.to_dict()
    goods = list(keys["goods"])
    taxes = {good: {"vat": 0.0} for good in goods} | {"energy": {"vat": 0.0, "intensity": 0.0015}}
    wishes = cd.Scenario.read("scenario.toml").to_dict()
    wishes = {"until": wishes["until"] - 16, "baseline": wishes["baseline"]}
    economy = Economy(cd.Model.from_dict(with_goods(keys, **taxes)), wishes, None, goods, "energy")
    check_a_tax_costs_half_its_rate(economy, 5)
    check_the_best_rates_are_zero(economy, "constant")
    check_a_cap_costs_something_and_its_tax_is_smooth(economy)
    check_a_lump_sum_and_the_compensation(economy)
