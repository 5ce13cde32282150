"""The economy of `economies.spec` with taxes and household groups."""

import pandas as pd
from economies import GROWTH, history, spec, with_goods

import cesdemand as cd

TAXES = {
    "a": {"vat": 0.1, "excise": 0.1, "intensity": 0.5},
    "b": {"vat": 0.2},
    "c": {"vat": 0.05, "intensity": 2.0},
}
SURVEY = pd.DataFrame(
    {
        "group": ["poor", "middle", "rich"],
        "households": [30, 50, 20],
        "persons_per_household": [1.5, 2, 3],
        "a_value": [30, 40, 50],
        "b_value": [20, 50, 100],
        "c_value": [0, 20, 60],
        "d_value": [20, 70, 200],
        "children": [10, 0, 30],
    }
)


def taxed(document=None, **goods):
    return with_goods(document or spec(), **TAXES | goods)


def case(document=None, survey=None, data=None, **keys):
    data = history().assign(receipts=20.0) if data is None else data
    model = cd.Model.from_dict(document or taxed(), data, survey)
    return cd.Scenario.from_dict({"until": 2022, "baseline": {"growth": GROWTH}} | keys, model)


def run(*arguments, backend=None, **keys):
    return cd.simulate(case(*arguments, **keys), **backend or {})


def change(series, first=2018, last=2022, **amount):
    return {"series": series, "years": [first, last], **amount}


CARBON = [change("carbon_tax", set=0.3)]
