"""Food that is thrown away, with a campaign that halves it in 2040-2045."""

from pyomo.core import Var

from cesdemand.model.blocks.spending import Spending
from cesdemand.model.core.system import EquationBlock, InputSeries, ResultSeries


class FoodWaste(EquationBlock):
    needs = (Spending,)
    optional = True

    @classmethod
    def inputs(cls, spec):
        yield InputSeries("waste_rate", "the rate of food waste", "tonnes per unit of volume")

    def results(self):
        yield ResultSeries("waste", "the food waste", "tonnes", lambda s, t: s.m.waste[t])

    def build(self, s):
        s.m.waste = Var(s.m.years, initialize=0)

        @s.m.Constraint(s.m.years)
        def food_waste(m, t):
            part = 0.5 if 2040 <= t <= 2045 else 1.0
            rate, food = s.series["waste_rate"].level(t), s.results["food_volume"](t)
            return m.waste[t] == part * rate * food
