"""The report in headless Chromium, with forty goods in a deep tree and awkward labels."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import absent
from economies import history, shock, simulate

LABELS = [
    "<script>document.title = 'ran'</script>",
    '"><img src="missing.png" id="planted">',
    "</text></svg><b>",
    "$x$ & {{ 7 * 7 }}",
    "_under",
    "食品と飲料",
    "Fødevarer og ikke-alkoholiske drikkevarer, købt i detailhandlen " * 2 + "m.m.",
    "W" * 70,
]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars"
)
FAULTY_TEXT = """
const faults = [];
for (const svg of document.querySelectorAll('.panel svg')) {
  const frame = svg.getBoundingClientRect(), scale = frame.width / svg.viewBox.baseVal.width;
  const seen = [];
  for (const text of svg.querySelectorAll('text')) {
    const a = text.getBoundingClientRect(), say = fault => faults.push([fault, text.textContent]);
    if (scale * parseFloat(getComputedStyle(text).fontSize) < 9.9) say('small');
    if (a.left < frame.left - 1 || a.right > frame.right + 1) say('clipped');
    if (a.top < frame.top - 1 || a.bottom > frame.bottom + 1) say('clipped');
    const over = b => Math.min(a.right, b.right) > Math.max(a.left, b.left)
      && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 2 * scale;
    if (seen.some(over)) say('overlaps');
    seen.push(a);
  }
}
return faults;
"""

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    goods = [f"g{k}" for k in range(40)]
    nests = {f"n{k}": {"of": [goods[k], f"n{k + 1}"], "sigma": 0.5} for k in range(30)}
    nests["n30"] = {"of": goods[30:], "sigma": 1.5, "label": LABELS[0]}
    tables = {good: {"label": label} for good, label in zip(goods[32:], LABELS, strict=True)}
    document = {"nests": nests, "goods": tables, "data": {"source": LABELS[1]}}
    data = history(np.full(40, 1 / 40), goods, first=2008, last=2010)
    keys = {"until": 2014, "baseline": {"growth": {"budget": 0.03}}}
    result = simulate(document, data, shock=[shock("g32_price", 2012, 2014, multiply=2.0)], **keys)
    folder = tmp_path_factory.mktemp("report")
    result.save(folder)
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def browser(report):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        absent("chromium and chromedriver are not on PATH")
    try:
        from selenium import webdriver
    except ImportError:
        absent("selenium is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"performance": "ALL"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where the sandbox cannot start
    for flag in FLAGS.split() + ["--no-sandbox"] * as_root:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.get(report)
        yield chromium


def resize(browser, width, media="screen"):
    screen = {"width": width, "height": 844, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent.trim())"
    return browser.execute_script(script, selector)


def test_the_page_asks_for_nothing_but_itself(browser, report):
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    urls = {r["request"]["url"] for r in requests if r["documentURL"] == report}
    assert urls - {"data:,"} == {report}


def test_labels_stay_text(browser):
    assert texts(browser, "script, img, #planted, main svg b") == []
    assert browser.title == "Consumer demand to 2014"
    for place in (".tree .name", ".panel p", "tbody th"):
        assert set(LABELS) <= set(texts(browser, place))
    assert set(LABELS[:6]) <= set(texts(browser, "svg text"))
    assert LABELS[0] in texts(browser, "#findings dd")[0]
    assert LABELS[1] in texts(browser, ".source")[0]


@pytest.mark.parametrize("width", [390, 1200])
def test_nothing_overflows_and_the_charts_text_is_legible(browser, width):
    resize(browser, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") == width
    assert len(texts(browser, ".panel svg text")) > 500
    assert browser.execute_script(FAULTY_TEXT) == []


def test_every_panel_and_table_fits_on_a_sheet_of_a4(browser):
    resize(browser, 672, "print")
    heights = "return [...document.querySelectorAll('.panel')].map(e => e.offsetHeight)"
    assert max(browser.execute_script(heights)) < 900
    assert browser.execute_script("return document.documentElement.scrollWidth") == 672


@pytest.mark.parametrize(("width", "media", "height"), [(1280, "screen", 800), (672, "print", 990)])
def test_a_taxs_answers_fit_on_the_first_screen_and_page(
    cli, browser, report, width, media, height
):
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    assert cli("simulate", "scenario.toml")[0] == 0
    browser.get(Path("results/report.html").resolve().as_uri())
    try:
        resize(browser, width, media)
        script = "return document.querySelector('#findings').getBoundingClientRect().bottom"
        assert browser.execute_script(script) < height
        assert len(texts(browser, "#findings .figure b")) == 6
        assert len(texts(browser, "#findings figure")) == 2
    finally:
        browser.get(report)
