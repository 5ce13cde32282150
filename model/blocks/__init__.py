"""The blocks of equations that make up a model, a file for each."""

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.demand import AddingUp, Adjustment, Demand
from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.industries import Industries
from cesdemand.model.blocks.services import Services
from cesdemand.model.blocks.spending import Spending
from cesdemand.model.blocks.stocks import Stocks
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.system import EquationBlock

# In the order of their columns in the result files. Each is built after those that it needs.
BLOCKS: list[type[EquationBlock]] = [
    Exogenous,
    Budget,
    Stocks,
    Demand,
    Adjustment,
    AddingUp,
    Services,
    Spending,
    Taxes,
    Industries,
    Totals,
]
