// Consumption and housing, with the coefficients of Statistics Denmark's ADAM of July 2017.
// The constants that start with k_ are series of the generated data, calibrated to them.

VAL growth = 0.0146;        // of real spending on the baseline, in logs
VAL depreciation = 0.015;
VAL property_tax = 0.01;
VAL repayment = 0.02;       // in a loan's first year

// Consumption. `spending` is residents', without housing; `price_index` is its Paasche price.
FRML _I     wealth = rented_housing + house_price*housing_stock + cars_price*cars_stock + savings $
FRML _I     log(desired_spending) = k_spending + 0.9*log(income) + 0.1*log(wealth) $
FRML _SJR   dlog(real_spending) = 0.4*dlog(income/price_index) + 0.6*%growth
                                - 0.458684*log(spending(-1)/desired_spending(-1)) $
FRML _I     spending = real_spending*price_index $
FRML _I     budget = spending + receipts $

// What is not spent is saved. Cars are paid for as they are bought.
FRML _I     savings = (1 + interest)*savings(-1) + income - (consumption_value - receipts)
                    - building_price*(housing_stock - (1 - %depreciation)*housing_stock(-1))
                    - %property_tax*house_price*housing_stock $

// Housing is the top nest, with an elasticity of substitution of 0.3.
FRML _I     expected_rise = 0.8*expected_rise(-1) + 0.2*pch(building_price)/100 $
FRML _I     housing_rate = interest + %depreciation + %property_tax + 0.5*%repayment
                         - 0.5*(1 - %depreciation)*expected_rise $
FRML _I     log(desired_housing) = k_housing + log(real_spending)
                                 - 0.3*log(housing_rate*house_price/price_index) $
FRML _GJ_   price_error = 0.537811*price_error(-1) $
FRML _I     dlog(house_price) = dlog(price_index) + 1.39749*(dlog(real_spending) - %growth)
                              - 6.51271*dif(housing_rate) + price_error
                              - 1.2684*log(housing_stock(-1)/desired_housing(-1)) $

// Building answers Tobin's q. Land is priced as houses are.
FRML _I     tobins_q = house_price/(0.8*building_price + 0.2*house_price) $
FRML _SJR   dlog(housing_stock) = 0.016129*dlog(tobins_q) + 0.025*log(tobins_q(-1)) + %growth $
