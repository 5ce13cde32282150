"""A proposed model and scenario as commented TOML."""

from collections.abc import Mapping
from dataclasses import dataclass

import tomlkit

from cesdemand.model.errors import spans
from cesdemand.model.specification.purposes import PURPOSES, purpose_of

PROPOSED = "# Proposed from the columns of the data."
_UNIT = '# unit = "million DKK"  # and a `source`: the report shows both'
_HORIZON = 30
Keys = Mapping[str, object]


@dataclass(frozen=True)
class Outline:
    """What the two files say."""

    data: Keys  # of `[data]`: the file, and any `select`, `unit` and `source`
    years: range
    base_year: int
    population: str | None
    nests: dict[str, tuple[list[str], float]]  # members and sigma
    goods: list[str]
    columns: dict[str, dict[str, str]]  # of the goods whose columns must be named
    growth: dict[str, float]
    growth_years: range
    excluded: list[int]


def model_text(outline: Outline) -> str:
    years, adam = outline.years, len(outline.nests) > 1
    lines = [
        f"{PROPOSED} `cesdemand estimate model.toml` fits it.",
        "format = 1",
        'form = "ces"',
        'price_index = "exact"',
        'dynamics = "partial-adjustment"  # prices act over some years, and booms and slumps pass',
        "drift = true  # tastes drift, so the fit is to the yearly changes",
        f"base_year = {outline.base_year}",
        "",
        "[data]",
        f"file = {inline(outline.data['file'])}  # relative to this file",
        *(f"{key} = {inline(x)}" for key, x in outline.data.items() if key != "file"),
        f"years = [{years[0]}, {years[-1]}]  # the longest complete run",
        f"odd_years = {outline.excluded}  # each year that must steer neither fit nor baseline",
        f"population = {_text(outline.population)}"
        if outline.population
        else "population = 1  # none was found, so spending is per head; or name a column",
        *([] if "unit" in outline.data else [_UNIT]),
        "",
        "# sigma is the elasticity of substitution: 0 is fixed proportions, 1 is fixed shares.",
        "# After ADAM's tree. Its whole nests start from Statistics Denmark's sigmas of 2017."
        if adam
        else "# The value here is a guess. Close substitutes can have a nest of their own.",
        "[nests]",
        *(
            f"{name} = {{ of = {inline(members)}, sigma = {sigma} }}"
            for name, (members, sigma) in outline.nests.items()
        ),
        "",
        "# A good's `purpose` gives it priors from other countries' data. A good without one",
        f"# gets general priors. Choose from: {', '.join(PURPOSES)}.",
    ]
    for good in outline.goods:
        keys = [f"purpose = {_text(purpose)}"] if (purpose := purpose_of(good)) else []
        if columns := outline.columns.get(good):
            keys.append(f"columns = {inline(columns)}")
        lines += [f"[goods.{_key(good)}]", *keys, ""] if keys else []
    if "cars" in outline.goods:
        lines += [
            "# To model the stock of cars, at its user cost, in place of the purchases:",
            "# [goods.cars.durable]",
            "# depreciation = 0.15",
            "# interest = 0.04",
            '# expected_from = "baseline"  # so that buyers expect no shock to the price to go on',
        ]
    lines += [
        "",
        "[estimate]",
        "pooled_priors = true  # what the data cannot settle stays near other countries' values",
        "robust = true  # an outlying year weighs less",
        "",
        "# What you know from elsewhere:",
        "# [estimate.priors]",
        f"# {_text(_shocked(outline) + '.price_elasticity')} = {{ mean = -0.4, spread = 0.1 }}",
    ]
    return "\n".join(lines).rstrip() + "\n"


def scenario_text(outline: Outline) -> str:
    good = _shocked(outline)
    first, last = outline.years[-1] + 1, outline.years[-1] + _HORIZON
    lines = [
        f"# The price of {good} is 10% higher from {first}, and stays so.",
        "format = 1",
        f"title = {_text(f'A 10% rise in the price of {good}')}",
        'model = "model.toml"  # after `cesdemand estimate`: "results/model.toml"',
        f"until = {last}  # solved from the year after history",
        "",
        f"[baseline.growth]  # compound yearly rates, here those of {spans(outline.growth_years)}",
        *(f"{_key(name)} = {round(rate, 4) + 0.0}" for name, rate in outline.growth.items()),
        "",
        "[[shock]]",
        f"series = {_text(f'{good}_price')}",
        f"years = [{first}, {last}]  # first and last",
        "multiply = 1.1  # or add, or set; one number, or one for each year",
        "",
        "# For bands round the effects and a fan round the baseline, once the model is fitted:",
        "# [uncertainty]",
        "# draws = 500",
    ]
    return "\n".join(lines) + "\n"


def _shocked(outline: Outline) -> str:
    return "energy" if "energy" in outline.goods else outline.goods[0]


def inline(setting: object) -> str:
    """A text, a list or a table, on one line."""
    if isinstance(setting, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {inline(x)}' for key, x in setting.items())} }}"
    if isinstance(setting, list):
        return f"[{', '.join(map(inline, setting))}]"
    return _text(str(setting))


def _text(text: str) -> str:
    # tomlkit would write the escape character as \e, which TOML 1.0 lacks.
    parts = (tomlkit.string(part).as_string()[1:-1] for part in text.split("\x1b"))
    return '"' + "\\u001b".join(parts) + '"'


def _key(name: str) -> str:
    return tomlkit.key(name).as_string()
