"""The real countries, each with the model that `init` proposes and priors from the others alone."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import _common as c

import cesdemand as cd
from cesdemand.model.specification import priors
from cesdemand.model.specification.purposes import Pooled

sys.path.append(str(c.ROOT / "scripts"))
from pool_priors import by_country, pooled

DATA = c.SHARED / "data"
LONG = ("denmark", "usa", "france", "canada")
SHORT = tuple(x.stem for x in sorted((DATA / "oecd").glob("*.csv")) if x.stem not in LONG)
EARLIER = {"dynamics": "cycle", "estimate": {"standard_priors": True, "robust": True}}


@cache
def proposed(country):
    """The keys of the model that `init` proposes."""
    data = DATA / ("" if country in LONG else "oecd") / f"{country}.csv"
    with TemporaryDirectory() as folder:
        c.process(*c.cesdemand("init", folder, "--data", data))()
        return cd.Model.read(Path(folder, "model.toml")).to_dict()


def up_to(keys, year):
    first, last = keys["data"]["years"]
    data = keys["data"] | {"years": [first, min(year, last)]}
    return keys | {"data": data, "base_year": min(year, keys["base_year"])}


@cache
def _estimates():
    return by_country(DATA / "oecd")


def each(work, countries):
    """`work(keys)` by country. The priors are pooled again, without that country."""
    others = [_estimates().drop(name, level="country", errors="ignore") for name in countries]
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(_with_priors, work), map(proposed, countries), others)
        return dict(zip(countries, results, strict=True))


def _with_priors(work, keys, estimates):
    table = {key: Pooled(*row) for key, row in pooled(estimates).iterrows()}
    priors.pooled_table = lambda: table
    return work(keys)
