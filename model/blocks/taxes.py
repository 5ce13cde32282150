"""VAT, excises and a carbon tax: the prices that they move, their revenue, and emissions."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

from pyomo.core import Var, log, quicksum

from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.core.setting import Block, Expr, Handle
from cesdemand.model.core.system import EquationBlock, InputSeries, ResultSeries, System
from cesdemand.model.specification.spec import Spec, StatedTotal, purchases_column
from cesdemand.model.specification.taxes import (
    CARBON_TAX,
    INDUSTRY_INTENSITY,
    INDUSTRY_TAX,
    TRANSFER,
    Rates,
    taxed_price,
)

_LEVIES = {
    "vat": ("the VAT on", "rate"),
    "excise": ("the excise on", "money per unit of volume"),
    "intensity": ("the emission intensity of", "emissions per unit of volume"),
}


class Taxes(EquationBlock):
    """Only a change from the baseline's rates moves a price. Taxes fall on visitors too."""

    needs = (Exogenous,)
    paid: dict[str, Handle]  # by good: the price of a purchase, with today's taxes
    baseline: dict[str, Handle]  # its inputs, as they are in the baseline

    @classmethod
    def inputs(cls, spec: Spec) -> Iterator[InputSeries]:
        if not spec.taxed:
            return
        for i in spec.taxed:
            for key, levy in spec.levies[i].items():
                (title, unit), stated = _LEVIES[key], spec.all_goods[i].unit_price
                unit = f"money per {stated.unit}" if stated and key == "excise" else unit
                source = None if isinstance(levy, StatedTotal) else levy
                yield InputSeries(f"{i}_{key}", f"{title} {spec.label(i)}", unit, source=source)
        rate = partial(InputSeries, unit="money per unit of emissions", default=0.0)
        yield rate(CARBON_TAX, "the carbon tax")
        yield InputSeries(TRANSFER, "the transfer", "money", default=0.0)
        if spec.industries:
            yield rate(INDUSTRY_TAX, "the carbon tax on industries")
            title = "the emission intensity of industries"
            yield InputSeries(INDUSTRY_INTENSITY, title, "index", default=1.0)

    def results(self) -> Iterator[ResultSeries]:
        if not (taxed := self.spec.taxed):
            return

        def total(key: str, s: System, t: int) -> Expr:
            return quicksum(s.results[f"{i}_{key}"](t) for i in taxed)

        def net_revenue(s: System, t: int) -> Expr:
            return s.results["revenue"](t) - s.series[TRANSFER].level(t)

        @cache
        def bought(i: str, s: System, t: int) -> Expr:
            return s.results[purchases_column(s.spec, i)](t)

        @cache
        def revenue(i: str, s: System, t: int) -> Expr:
            return bought(i, s, t) * self.rates(s, i, t).tax_in(self.paid[i].level(t))

        def emissions(i: str, s: System, t: int) -> Expr:
            return bought(i, s, t) * self.rates(s, i, t).intensity

        def unit_price(i: str, s: System, t: int) -> Expr:
            return self.paid[i].level(t) / self.history.bases[i].units

        # The table of the policy gives their changes, and has the bands.
        money = partial(ResultSeries, unit="money", banded=False, listed=False)
        emitted = partial(money, unit="emissions", positive=True)
        yield money("revenue", "the revenue", rule=partial(total, "revenue"))
        yield money("net_revenue", "the net revenue", rule=net_revenue)
        whose = "households' own " if self.spec.industries else ""
        yield emitted(
            "emissions", f"the amount of {whose}emissions", rule=partial(total, "emissions")
        )
        for i in self.spec.all_goods:
            label = self.spec.label(i)
            yield money(f"{i}_revenue", f"the revenue from {label}", rule=partial(revenue, i))
            yield emitted(f"{i}_emissions", f"the emissions of {label}", rule=partial(emissions, i))
            if stated := self.spec.all_goods[i].unit_price:
                title, unit = f"the price of {label} per {stated.unit}", "money"
                yield ResultSeries(f"{i}_unit_price", title, unit, partial(unit_price, i))

    def sizes(self) -> Mapping[str, float]:
        """That of an excise or the carbon tax is what would double a price."""
        if not self.spec.taxed:
            return {}
        last, budget = self.history.series.iloc[-1], self.history.series["budget"]
        prices = {i: float(last[f"{i}_price"]) for i in self.spec.taxed}
        doubling = [prices[i] / x for i in prices if (x := last.get(f"{i}_intensity", 0)) > 0]
        bases = self.history.bases
        upstream = [prices[i] / bases[i].taxable for i in prices if bases[i].taxable > 0]
        revenues = ["revenue", "net_revenue", *(f"{i}_revenue" for i in self.spec.all_goods)]
        return {
            **{f"{i}_excise": price / bases[i].units for i, price in prices.items()},
            CARBON_TAX: float(min(doubling, default=1)),
            INDUSTRY_TAX: float(min(upstream, default=1)),
            TRANSFER: float(last["budget"]),
            **dict.fromkeys(revenues, float(budget[self.history.base_year]) / 10),
        }

    def build(self, s: System) -> None:
        m, taxed = s.m, s.spec.taxed
        self.paid = {i: s.series[f"{i}_price"] for i in s.goods}
        self.baseline = {x.name: s.at_baseline(s.series[x.name]) for x in self.inputs(s.spec)}
        if not taxed:
            return
        self.export_names = {f"{name}_baseline": x for name, x in self.baseline.items()}
        self.export_names |= {f"{i}_price_given": s.series[f"{i}_price"] for i in taxed}
        services = [i for i in taxed if s.goods[i].durable or s.goods[i].yield_]
        m.log_paid = Var(services, m.years)
        for i in taxed:
            var = m.log_paid if i in services else m.log_price
            self.paid[i] = replace(self.paid[i], var=var, key=(i,))
            s.observe(self.paid[i], s.history.series[f"{i}_price"])

        @m.Constraint(taxed, m.future)
        def consumer_price(m: Block, i: str, t: int) -> Expr:
            """P: the given price, with the change in its taxes passed through."""
            given, before = s.series[f"{i}_price"].level(t), self.baseline_rates(i, t)
            price = taxed_price(given, before, self.rates(s, i, t), s.goods[i].pass_through)
            return self.paid[i].at(t) == log(price / self.paid[i].unit)

    def rates(self, s: System, i: str, t: int) -> Rates:
        return Rates.of(self.spec, i, lambda name: s.series[name].level(t), self.history.bases)

    def baseline_rates(self, i: str, t: int) -> Rates:
        return Rates.of(self.spec, i, lambda name: self.baseline[name].level(t), self.history.bases)

    def extra_transfer(self, s: System, t: int) -> Expr:
        """Beyond the baseline's, as a part of the base year's budget."""
        if not self.spec.taxed:
            return 0
        transfer, before = s.series[TRANSFER], self.baseline[TRANSFER]
        return (transfer.at(t) - before.at(t)) * (transfer.unit / s.series["budget"].unit)


def tax_series(spec: Spec) -> list[str]:
    """The names of the rates and of the transfer."""
    return [series.name for series in Taxes.inputs(spec)]
