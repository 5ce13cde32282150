// Hours are in millions, and the wage in kroner an hour before tax. The price of leisure and the
// budget are stated under the baseline's income tax, as all prices are under the baseline's taxes.
FRML _I  leisure_price = (1 - income_tax)*wage $
FRML _I  budget = (1 - income_tax)*wage*hours + other_income $

// A tax on hours worked is a tax on all available hours, with a subsidy to those taken as leisure.
// So a cut in it lowers that subsidy, and adds to full income. Both count in the excess burden.
FRML _I  leisure_vat = tax_cut - income_tax $
FRML _I  transfer = lump_sum + tax_cut*wage*hours $

FRML _I  labour_supply = hours - leisure_volume $
FRML _I  income_tax_revenue = (income_tax - tax_cut)*wage*labour_supply $
FRML _I  consumption_tax_revenue = revenue - leisure_revenue $
