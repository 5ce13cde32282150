"""`init --country`, against a server on 127.0.0.1."""

import gzip
import re
import time
from datetime import UTC, datetime
from pathlib import Path

import downloads as d
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cesdemand.data.download import fetch

ROOT = Path(__file__).parents[2]


def written(folder="de"):
    return pd.read_csv(f"{folder}/history.csv", index_col="year")


@pytest.mark.parametrize("country", ["DEU", "de", "Germany"])
def test_a_name_gives_a_project_that_keeps_the_replies(cli, oecd, country):
    status, said, _ = cli("init", "de", "--country", country)
    assert (status, "no population" in said) == (0, False)
    assert_frame_equal(written().drop(columns="population"), d.expected(), rtol=1e-10)
    assert written()["population"][2000] == 81_000
    assert Path("de/downloads/table5.csv").read_text() == d.table5().to_csv(index=False)
    path, accept = oecd.asked[0]
    assert path == "/rest/v1/data/OECD.SDD.NAD,DSD_NAMAIN10@DF_TABLE5_T501,1.0/A.DEU.........."
    assert accept == "application/vnd.sdmx.data+csv; version=2.0.0"
    record = Path("de/downloads/SOURCES.txt").read_text()
    assert all(path in record for path, _ in oecd.asked)
    assert f"{datetime.now(UTC):%Y-%m}" in record
    assert 'source = "OECD' in Path("de/model.toml").read_text()


def test_the_folder_can_be_moved_and_its_steps_repeated_offline(cli, oecd):
    assert cli("init", "de", "--country", "DEU")[0] == 0
    Path("de").rename("moved")
    count = len(oecd.asked)
    assert cli("group", "moved/recipe.toml", "--out", "again.csv")[0] == 0
    assert Path("again.csv").read_text() == Path("moved/history.csv").read_text()
    assert cli("check", "moved/scenario.toml")[0] == 0
    assert cli("init", "moved", "--country", "DEU")[0] == 2
    assert len(oecd.asked) == count


@pytest.mark.parametrize(
    ("years", "edition"), [(range(2000, 2024), 2018), (range(2018, 2024), 1999)]
)
def test_the_newer_table_is_taken_if_it_is_long_enough(cli, oecd, years, edition):
    oecd.replies["TABLE5A_"] = d.table5(edition=2018, years=years)
    assert cli("init", "de", "--country", "DEU")[0] == 0
    wanted = d.expected(edition, years=years if edition == 2018 else d.YEARS)
    assert_frame_equal(written().drop(columns="population"), wanted, rtol=1e-10)


def test_a_population_that_is_given_or_lacking(cli, oecd):
    Path("people.csv").write_text("year,people\n" + "".join(f"{t},{t}\n" for t in d.YEARS))
    assert cli("init", "own", "--country", "DEU", "--population", "people.csv")[0] == 0
    assert (written("own")["population"][2001], len(oecd.asked)) == (2001, 2)
    del oecd.replies["TABLE3_"]
    status, said, _ = cli("init", "de", "--country", "DEU")
    assert (status, "budget elasticities come out too near 1" in said) == (0, True)


def cut_short(handler):
    content = d.table5().to_csv(index=False).encode()
    handler.send(200, content[: len(content) // 2], **{"Content-Length": len(content)})


def trickle(handler):
    handler.send(200, b"", **{"Content-Length": 10_000})
    for _ in range(100):
        time.sleep(0.02)
        try:
            handler.wfile.write(b"x")
        except OSError:
            return


def bomb(handler):
    handler.send(200, gzip.compress(bytes(3_000_000)), **{"Content-Encoding": "gzip"})


@pytest.mark.parametrize(
    ("table", "reply", "cause"),
    [
        ("TABLE5_", (404, b"NoRecordsFound"), "has no consumption by purpose for DEU"),
        ("TABLE5_", (204, b""), "has no consumption by purpose"),
        ("TABLE5_", (200, b"REF_AREA,TIME_PERIOD,OBS_VALUE\r\n"), "has no consumption by purpose"),
        ("TABLE5_", (429, b"You have exceeded the number of requests"), "Try again in an hour"),
        ("TABLE5_", (400, b""), "did not understand"),
        ("TABLE5_", (403, b""), "VPN"),
        ("TABLE5A_", (503, b""), "HTTP status 503"),
        ("TABLE3_", (500, b""), "with --population FILE"),
        ("TABLE5_", (200, b"<html>Please log in</html>"), "not a table"),
        ("TABLE5_", cut_short, "cut short"),
        ("TABLE5_", lambda _: time.sleep(1.5), "did not answer in time"),
        ("TABLE5_", trickle, "not complete after"),
        ("TABLE5_", bomb, "over the limit of 2 MB"),
        ("TABLE5_", lambda handler: handler.connection.close(), "could not be reached"),
        ("TABLE5_", d.table5(bases=("V",)), "nothing that is known to give prices"),
    ],
)
def test_a_failure_gives_the_address_and_leaves_nothing(
    cli, oecd, monkeypatch, table, reply, cause
):
    if cause in ("did not answer in time", "not complete after"):
        monkeypatch.setattr(fetch, "SILENT_SECONDS", 1.0)
        monkeypatch.setattr(fetch, "WHOLE_SECONDS", 0.2)
    monkeypatch.setattr(fetch, "MAX_FILE_BYTES", 2_000_000)
    oecd.replies[table] = reply
    status, _, error = cli("init", "new/de", "--country", "DEU")
    assert (status, cause in error) == (2, True), error
    assert re.search(rf"(?m)^{oecd.address}\S*{table}\S*\?format=csvfile$", error)
    assert not list(Path().iterdir())


def test_an_unknown_country_costs_no_request(cli, oecd):
    status, _, error = cli("init", "de", "--country", "DEU/../x")
    assert (status, "is no country" in error, oecd.asked) == (2, True, [])


def test_the_users_proxy_is_used(cli, oecd, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    with d.serving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.address.removesuffix("/rest/v1"))
        assert cli("init", "de", "--country", "DEU")[0] == 0
    assert (proxy.asked[0][0].startswith(oecd.address), oecd.asked) == (True, [])


def test_nothing_else_imports_a_client():
    folders = ("app", "data", "model", "scenarios", "solvers")
    client = re.compile(r"(?m)^\s*(import|from) (requests|urllib|http|socket)")
    sources = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    assert [path.name for path in sources if client.search(path.read_text("utf-8"))] == ["fetch.py"]


@pytest.mark.reference
def test_real_replies(cli, oecd, shared):
    samples = shared / "data" / "samples" / "oecd"
    oecd.replies["TABLE5_"] = 200, (samples / "table5_germany.csv").read_bytes()
    oecd.replies["TABLE5A_"] = 200, (samples / "table5a_2021.csv").read_bytes()
    assert cli("init", "de", "--country", "DEU")[0] == 0
    wanted = pd.read_csv(shared / "data" / "oecd" / "germany.csv", index_col="year")
    wanted = wanted.drop(columns="population")
    assert_frame_equal(written()[wanted.columns], wanted, check_dtype=False, rtol=1e-9)
