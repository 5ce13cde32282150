// The stock is as efficient as its appliances are on average, so it improves as they are replaced.
FRML _I  stock_efficiency = stock_efficiency(-1)
    + appliances_purchases/appliances_stock*(new_efficiency - stock_efficiency(-1)) $
