// The stock grows by 1.46% a year, and faster when houses are worth more than they cost to build:
//   dlog(stock) = 0.016129*dlog(q) + 0.025*log(q(-1)) + 0.0146
// The demand system gives the stock, so that rule is solved for Tobin's q.
FRML _I  dlog(tobins_q) = (dlog(housing_stock) - 0.025*log(tobins_q(-1)) - 0.0146)/0.016129 $

// q = price/(0.8*building_price + 0.2*price), since land is priced as houses are.
FRML _I  housing_price = 0.8*building_price*tobins_q/(1 - 0.2*tobins_q) $
