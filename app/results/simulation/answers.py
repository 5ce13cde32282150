"""What a scenario's report opens on: the question, and a few figures with a sentence for each."""

from cesdemand.data.units import multiple_of
from cesdemand.display import heading, percent, sentence
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.patterns import matches
from cesdemand.model.specification.spec import purchases_column
from cesdemand.report.page import Finding
from cesdemand.results.policy.answers import jobs, reform_answers, who_gains
from cesdemand.results.policy.findings import NO_WELFARE, policy_rules
from cesdemand.results.policy.text import is_reform, price_changes
from cesdemand.results.shared.figures import figures, in_amounts, in_percent, money_figures
from cesdemand.results.shared.money import Prices, measure
from cesdemand.results.shared.years import last_change, settled_year, telling_years
from cesdemand.results.simulation.findings import path_in_words, volumes_in
from cesdemand.results.simulation.text import overlaps, past_start
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import (
    NOTHING,
    all_of,
    change_in_words,
    gain,
    in_plural,
    more_or_less,
    series_name,
)

_MOST_CHANGES = 3
_ON_RESPONSES = ["demand", "fit"]  # the topics of the notes on how consumers respond


def answers(p: Projection) -> list[Finding]:
    """The first says what was asked."""
    if not p.plan.scenario.spec.changes:
        return _of_baseline(p)
    texts = [
        *_changes(p),
        *_together(p),
        *_in_real_terms(p),
        *policy_rules(p),
        *past_start(p),
        *_reading(p),
    ]
    question = " ".join(texts)
    found = [Finding("The scenario", question, ["scenario"]), *_instrument(p)]
    if is_reform(p):
        return [
            *found,
            *reform_answers(p),
            who_gains(p) or welfare_answer(p),
            *filter(None, [jobs(p)]),
        ]
    return [
        *found,
        _volume(p),
        _cost_of_living(p),
        welfare_answer(p),
        *filter(None, [who_gains(p)]),
    ]


def _of_baseline(p: Projection) -> list[Finding]:
    first, last = p.plan.year_before, p.plan.horizon.until
    volumes, label = volumes_in(p, p.baseline), p.model.spec.label
    change = 100 * (volumes.loc[last] / volumes.loc[first] - 1)
    question = "There is no shock, so this is a projection at the assumed prices and budget."
    found = [Finding("The baseline", question, ["scenario"])]
    for good, rank in {change.idxmin(): "least", change.idxmax(): "most"}.items():
        text = f"It grows {rank} of the {len(change)} goods."
        figure, unit = in_percent(change[good]), f"from {first} to {last}"
        found.insert(1, Finding(f"Volume of {label(good)}", text, _ON_RESPONSES, figure, unit))
    return found


def _changes(p: Projection) -> list[str]:
    spec, model = p.plan.scenario.spec, p.model
    alike: dict[str, list[str]] = {}  # the subjects, by what is said of them
    for k, shock in enumerate(spec.shock):
        subject = series_name(model, shock.series)
        said = change_in_words(model, shock).removeprefix(subject)
        is_repeat = subject in alike.get(said, ())
        alike.setdefault(said + " " * k if is_repeat else said, []).append(subject)
    texts = [
        sentence(all_of(names) + (in_plural(said) if names[1:] else said).rstrip())
        for said, names in alike.items()
    ]
    for goal in spec.goal:
        gradually = f", by equal steps from {goal.phase_in}" if goal.phase_in else ""
        texts.append(f"The goal is that {change_in_words(model, goal)}{gradually}.")
    if len(texts) > _MOST_CHANGES + 1:
        texts[_MOST_CHANGES:] = [f"There are {len(texts) - _MOST_CHANGES} more changes."]
    if p.plan.announced != spec.first_change:
        texts.append(f"This is known from {p.plan.announced}.")
    return texts


def _in_real_terms(p: Projection) -> list[str]:
    """What the first shock comes to if it is in money, since inflation changes its real value."""
    shocks = p.plan.scenario.spec.shock
    if not shocks or shocks[0].multiply is not None or overlaps(p):
        return []
    name = next(x for x in p.plan.paths if matches(shocks[0].series, x))
    years, moved = [t for t in telling_years(p) if t in shocks[0].span], measure(p, name)
    if not (years and moved.is_money and moved.unit):
        return []
    (factor, unit), (first, *later) = multiple_of(moved.unit), years
    size = (factor * moved.change).map(in_amounts)
    path = f"{size[first]} {unit} in {first}" + "".join(f" and {size[t]} in {t}" for t in later)
    return [f"At {Prices(p).year} prices, the change in {series_name(p.model, name)} is {path}."]


def _reading(p: Projection) -> list[str]:
    """What the later year is, and whether the changes end early."""
    later, end = telling_years(p)[-1], last_change(p)
    texts = [f"By {later}, households have had time to adjust."] if later == settled_year(p) else []
    if end < (until := p.plan.horizon.until):
        texts.append(f"The changes end after {end}, although the tables go on to {until}.")
    return texts


def _together(p: Projection) -> list[str]:
    """The whole of the change in each series that several shocks move in the same years."""
    return [
        f"In all, {series_name(p.model, name)} is {path_in_words(p, name, years)}."
        for name, years in list(overlaps(p).items())[:_MOST_CHANGES]
    ]


def _instrument(p: Projection) -> list[Finding]:
    """The first that a goal or the optimal policy moves. The report's sections have the others."""
    spec = p.plan.scenario.spec
    keys = [x.instrument for x in spec.goal] + (spec.optimise.instruments if spec.optimise else [])
    names = [x for key in keys for x in p.plan.controls.instruments if matches(key, x)]
    if not names:
        return []
    moves = {name: measure(p, name) for name in names}
    name = next((x for x in names if moves[x].change[telling_years(p)].any()), names[0])
    change, unit, scale, is_money = moves[name]
    show, unit = (in_percent, "") if unit == "%" else (in_amounts, unit)
    at = f", {Prices(p).at}" if is_money else ""
    why = "meets the goal" if any(matches(x.instrument, name) for x in spec.goal) else "is best"
    text = f"This is the change from the baseline that {why}{at}."
    shown = figures(p, change, show, unit, name, scale)
    return [Finding(heading(series_name(p.model, name)), text, **shown)]


def _volume(p: Projection) -> Finding:
    """Of the good whose price changes most, or else of the one whose volume does."""
    spec, years = p.model.spec, telling_years(p)
    volumes, prices = volumes_in(p, p.difference(percent=True)), price_changes(p).loc[years]
    by_price = prices.abs().max().max() >= max(NOTHING, volumes.loc[years].abs().max().max() / 5)
    good = (prices.abs().max() if by_price else volumes.loc[years[-1]].abs()).idxmax()
    label, first = spec.label(good), volumes[good][years[0]]
    verb = "use" if purchases_column(spec, good) != f"{good}_volume" else "buy"
    text = f"Households {verb} this much {more_or_less(first)} of it than they otherwise would"
    if verb == "use":
        bought = p.difference(percent=True)[f"{good}_purchases"][years[0]]
        text += f", and they buy {percent(abs(bought))} {more_or_less(bought)}."
    else:
        text += "." if by_price else f", and no volume has changed more by {years[-1]}."
    if abs(first) < NOTHING:
        text = f"What households {verb} of it does not change in {years[0]}."
    shown = figures(p, volumes[good], in_percent, banded=f"{good}_volume")
    return Finding(f"Volume of {label}", text, _ON_RESPONSES, **shown)


def _cost_of_living(p: Projection) -> Finding:
    change = p.difference(percent=True)[p.cost_of_living]
    side = more_or_less(first := change[telling_years(p)[0]])
    text = f"It costs this much {side} to live as well as before."
    if p.welfare is None:
        text = f"What households buy costs this much {side} on average."
    text = text if abs(first) >= NOTHING else "It does not change at first."
    return Finding("Cost of living", text, **figures(p, change, in_percent, "", p.cost_of_living))


def welfare_answer(p: Projection) -> Finding:
    topic, about = "Households' gain or loss", ["welfare", "cost"]
    if p.welfare is None:
        return Finding(topic, NO_WELFARE, about)
    year, (shown, at) = telling_years(p)[0], money_figures(p, p.welfare[WELFARE], WELFARE)
    part = p.in_percent_of_budget(p.welfare[WELFARE])[year]
    text = f"Households {gain(part)}{'' if at else ' in ' + str(year)}"
    if at and abs(part) >= NOTHING:
        text += f", which is this much a year{at}"
    return Finding(topic, f"{text}.", about, **shown)
