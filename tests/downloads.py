"""Generated consumption by purpose in the OECD's layout, and a server that hands it out."""

import json
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

YEARS = range(1998, 2020)
PARTS = {  # how many groups each division has
    1999: [2, 3, 2, 5, 6, 3, 3, 3, 6, 2, 2, 7],
    2018: [3, 3, 2, 5, 6, 4, 4, 3, 8, 2, 2, 2, 3],
}
GOODS = {
    1999: ["03", "05", "061", "082", "091", "092", "093", "095", "121", "123"],
    2018: ["03", "05", "061", "081", "082", "091", "092", "093", "095", "097", "131", "132"],
}


@cache
def truth(edition=1999, seed=0, years=YEARS):
    """Quantities and prices by year and three-digit code."""
    codes = [f"{d:02}{g}" for d, n in enumerate(PARTS[edition], 1) for g in range(1, n + 1)]
    rng, shape = np.random.default_rng(seed), (len(years), len(codes))
    prices = np.exp(rng.normal(0.02, 0.02, shape).cumsum(axis=0))
    quantities = rng.uniform(500, 3000, len(codes)) * np.exp(
        rng.normal(0.02, 0.01, shape).cumsum(0)
    )
    return tuple(pd.DataFrame(x, list(years), codes) for x in (quantities / prices**0.4, prices))


def measures(prefixes, **which):
    """Values, previous-year prices, chained volumes and deflators of some purposes together."""
    q, p = (x.loc[:, x.columns.str.startswith(tuple(prefixes))] for x in truth(**which))
    value, earlier = (p * q).sum(axis=1), (p.shift() * q).sum(axis=1, min_count=1)
    price = (value / earlier).fillna(1).cumprod()
    price /= price.get(2010, price.iloc[-1])
    return pd.DataFrame({"V": value, "Y": earlier, "L": value / price, "DR": 100 * price})


def expected(edition=1999, **which):
    """ADAM's groups."""
    named = {"motoring": ["072"], "cars": ["071"], "energy": ["045"], "food": ["01", "02"]}
    named |= {"goods": GOODS[edition], "housing": ["041", "042", "043", "044"]}
    taken = tuple(code for codes in named.values() for code in codes)
    named["services"] = [x for x in truth(edition, **which)[0] if not x.startswith(taken)]
    return history({name: measures(x, edition=edition, **which) for name, x in named.items()})


def history(goods):
    columns = {}
    for name, table in goods.items():
        columns |= {f"{name}_value": table["V"], f"{name}_price": table["DR"] / 100}
    return pd.DataFrame(columns).rename_axis("year")


@cache
def _long(edition, seed, years):
    codes = list(truth(edition, seed, years)[0])
    lines = {f"CP{code}": code for code in sorted({*codes, *(x[:2] for x in codes)})} | {"_T": ""}
    tables = {
        name: measures([code], edition=edition, seed=seed, years=years).stack().dropna()
        for name, code in lines.items()
    }
    names = ["EXPENDITURE", "TIME_PERIOD", "PRICE_BASE"]
    return pd.concat(tables, names=names).rename("OBS_VALUE").reset_index()


def table5(country="DEU", bases=("V", "Y", "L", "DR"), edition=1999, seed=0, years=YEARS):
    """As the service sends it: in no order."""
    rows = _long(edition, seed, years).query("PRICE_BASE in @bases").sample(frac=1, random_state=0)
    index = rows["PRICE_BASE"] == "DR"
    columns = {
        "STRUCTURE": "DATAFLOW",
        "FREQ": "A",
        "REF_AREA": country,
        "TRANSACTION": "P31DC",
        "EXPENDITURE": rows["EXPENDITURE"],
        "UNIT_MEASURE": np.where(index, "IX", "XDC"),
        "PRICE_BASE": rows["PRICE_BASE"],
        "TIME_PERIOD": rows["TIME_PERIOD"],
        "OBS_VALUE": rows["OBS_VALUE"],
        "CONF_STATUS": "F",
        "OBS_STATUS": np.where(rows["TIME_PERIOD"] == years[-1], "P", "A"),
        "UNIT_MULT": np.where(index, 0, 6),
        "CURRENCY": np.where(index, "_Z", "EUR"),
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def population(country="DEU", years=range(1990, 2025)):
    keys = {"FREQ": "A", "REF_AREA": country, "TRANSACTION": "POP", "UNIT_MEASURE": "PS"}
    numbers = {"TIME_PERIOD": years, "OBS_VALUE": 80_000 + 100 * (np.array(years) - 1990)}
    return pd.DataFrame(keys | numbers | {"UNIT_MULT": 3})


EUROSTAT = {
    "CP_MEUR": ("Current prices, million euro", "V", 1 / 7.5),
    "CP_EUR_HAB": ("Current prices, euro per capita", "V", 0.01),
    "CP_MNAC": ("Current prices, million units of national currency", "V", 1),
    "PYP_MEUR": ("Previous year prices, million euro", "Y", 1 / 7.4),
    "PYP_MNAC": ("Previous year prices, million units of national currency", "Y", 1),
    "PD_PCH_PRE_NAC": ("Price index, percentage change on previous period", "DR", 0.01),
}


def wide(rows, index=("PRICE_BASE", "EXPENDITURE")):
    return rows.pivot(index=list(index), columns="TIME_PERIOD", values="OBS_VALUE")


def eurostat(edition=1999, countries=("DK", "SE")):
    tables = {
        (unit, geo): factor * wide(table5(edition=edition, seed=seed % 2)).loc[base]
        for unit, (_, base, factor) in EUROSTAT.items()
        for seed, geo in enumerate(countries)
    }
    table = pd.concat(tables, names=["unit", "geo", "coicop"]).rename({"_T": "TOTAL"})
    return table.reorder_levels(["unit", "coicop", "geo"]).sort_index()


def as_tsv(table):
    lines = ["unit,coicop,geo\\TIME_PERIOD\t" + "\t".join(map(str, table.columns))]
    for keys, row in table.iterrows():
        lines.append("\t".join([",".join(keys), *(": " if x != x else f"{x!r} p" for x in row)]))
    return "\n".join(lines) + "\n"


def as_jsonstat(table):
    names = {**dict(zip(table.index.names, table.index.levels, strict=True)), "time": table.columns}
    table = table.reindex(pd.MultiIndex.from_product(table.index.levels))
    texts = {unit: text for unit, (text, *_) in EUROSTAT.items()} | {"DK": "Denmark"}
    dimensions = {
        name: {"category": {"index": [*map(str, codes)], "label": texts}}
        for name, codes in names.items()
    }
    values = {str(k): x for k, x in enumerate(table.to_numpy().ravel().tolist()) if x == x}
    return json.dumps({"id": list(names), "dimension": dimensions, "value": values})


def as_long(table):
    return table.stack().dropna().rename("OBS_VALUE").reset_index().to_csv(index=False)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Accept"]))
        known = (x for name, x in self.server.replies.items() if name in self.path)
        reply = next(known, (404, b"NoRecordsFound")) if "/A.DEU." in self.path else (404, b"")
        if callable(reply):
            return reply(self)
        if isinstance(reply, pd.DataFrame):
            reply = 200, reply.to_csv(index=False).encode()
        self.send(*reply)

    def send(self, status, content, **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    """`replies` has a table, a status with its content, or a function, by a part of the address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.address = [], f"http://127.0.0.1:{server.server_port}/rest/v1"
        server.replies = {"TABLE5_": table5(), "TABLE3_": population()}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
