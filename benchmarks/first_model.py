"""From a download to a proposed model, against `check` on that model: whole processes.

python benchmarks/first_model.py

The files have generated numbers in the OECD's layout, and in Eurostat's TSV and JSON-stat.
"""

import shutil
import tempfile
from pathlib import Path

import _common as c
import downloads as d
import pandas as pd
import pycountry

COUNTRIES = ["DEU", *[x.alpha_3 for x in pycountry.countries if x.alpha_3 != "DEU"]]
YEARS = range(1990, 2024)


def oecd(count):
    one = d.table5(years=YEARS)
    return pd.concat([one.assign(REF_AREA=x) for x in COUNTRIES[:count]]).to_csv(index=False)


FILES = {
    "The OECD's CSV": oecd,
    "Eurostat's TSV": lambda count: d.as_tsv(d.eurostat(countries=COUNTRIES[:count])),
    "Eurostat's JSON-stat": lambda count: d.as_jsonstat(d.eurostat(countries=COUNTRIES[:count])),
}

if __name__ == "__main__":
    for name, text_of in FILES.items():
        for count in (1, 10, 40):
            with tempfile.TemporaryDirectory() as place:
                data, study = Path(place, "data"), Path(place, "study")
                data.write_text(text_of(count))
                command = c.cesdemand("init", study, "--data", data, "--country", "DEU")

                def init(study=study, command=command):
                    shutil.rmtree(study, ignore_errors=True)
                    c.process(*command)()

                memory = c.megabytes(*command)
                check = c.process(*c.cesdemand("check", study / "model.toml"))
                first, second = c.in_turn({"init": init, "check": check}, 3).values()
                size = data.stat().st_size / 1e6
                print(f"{name}, {count} countries, {size:.1f} MB:", end=" ")
                print(f"{first / second:.1f} times `check`, {memory:.0f} MB")
