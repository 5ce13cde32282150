() The ces demand system, exported by cesdemand.
() Data: generated, not observed

FRML _GJ_D fuel_add = 0 $
FRML _GJ_D cars_add = 0 $
FRML _GJ_D energy_add = 0 $
FRML _GJ_D food_add = 0 $
FRML _GJ_D goods_add = 0 $
FRML _GJ_D tourism_add = 0 $
FRML _GJ_D services_add = 0 $
FRML _GJ_D cars_depreciation = cars_depreciation(-1) $
FRML _GJ_D cars_interest = cars_interest(-1) $
FRML _GJ_D cars_capital_gains = cars_capital_gains(-1) $
FRML _GJ_D cars_adaptation = cars_adaptation(-1) $
FRML _GJ_D cars_tax = cars_tax(-1) $
FRML _GJ_D cars_tax_factor = cars_tax_factor(-1) $
FRML _I    time = time(-1) + 1 $
FRML _I    log(total_price) = log(total_price) + 0.305317351402984 * (exp(0.33387 *
           (log(transport_price) - log(total_price))) - 1) + 2.6898604123973 * (exp(0.33387 *
           (log(other_price) - log(total_price))) - 1) $
FRML _I    log(transport_price) = log(transport_price) + 0.429704635343356 * (exp(0.7837 *
           (log(fuel_price) - log(fuel_efficiency) - log(transport_price))) - 1) + 0.846293833458481
           * (exp(0.7837 * (log(5.47016544369885 * cars_user_cost) - log(cars_efficiency) -
           log(transport_price))) - 1) $
FRML _I    log(other_price) = log(other_price) + 0.478955490348954 * (exp(0.18453 *
           (log(energy_price) - log(energy_efficiency) - log(other_price))) - 1) + 4.94021754384603
           * (exp(0.18453 * (log(non_energy_price) - log(other_price))) - 1) $
FRML _I    log(non_energy_price) = log(non_energy_price) + 0.479772643652272 * (exp(0.43336 *
           (log(food_price) - log(food_efficiency) - log(non_energy_price))) - 1) + 1.82777766094437
           * (exp(0.43336 * (log(non_food_price) - log(non_energy_price))) - 1) $
FRML _I    log(non_food_price) = log(non_food_price) + 0.327850426601105 * (log(goods_price) -
           log(goods_efficiency) - log(non_food_price)) + 0.672149573398895 * (log(leisure_price) -
           log(non_food_price)) $
FRML _I    log(leisure_price) = log(leisure_price) - 0.0776427883074592 * (exp(-1.49312 *
           (log(tourism_price) - log(tourism_efficiency) - log(leisure_price))) - 1) -
           0.592095745768837 * (exp(-1.49312 * (log(services_price) - log(services_efficiency) -
           log(leisure_price))) - 1) $
FRML _GJRD log(utility) = log(per_head) - log(price_index) $
FRML _SJRD log(fuel_weight) = log(fuel_desired_share) + fuel_add $
FRML _SJRD log(cars_weight) = log(cars_desired_share) + cars_add $
FRML _SJRD log(energy_weight) = log(energy_desired_share) + energy_add $
FRML _SJRD log(food_weight) = log(food_desired_share) + food_add $
FRML _SJRD log(goods_weight) = log(goods_desired_share) + goods_add $
FRML _SJRD log(tourism_weight) = log(tourism_desired_share) + tourism_add $
FRML _SJRD log(services_weight) = log(services_desired_share) + services_add $
FRML _GJRD log(adding_up) = -log(fuel_weight + cars_weight + energy_weight + food_weight +
           goods_weight + tourism_weight + services_weight) $
FRML _GJ_D cars_expected = cars_adaptation * (exp(log(cars_price) - log(cars_price(-1))) - 1) +
           (-cars_adaptation + 1) * cars_expected(-1) $
FRML _GJRD log(cars_user_cost) = log(5.47016544369885 * cars_price * (cars_depreciation +
           cars_interest - cars_capital_gains * cars_expected + cars_tax) * cars_tax_factor) -
           1.69930886162528 $
FRML _GJ_D cars_volume = 3829115.97782044 * adding_up * cars_weight * exp(log(1.42857136618059e-06 *
           budget) - log(5.47016544369885 * cars_user_cost)) $
FRML _GJ_D cars_stock = cars_volume $
FRML _GJ_D cars_purchases = 259938.6 * (3.84706234472295e-06 * cars_stock - 3.84706234472295e-06 *
           (-cars_depreciation + 1) * cars_stock(-1)) $
FRML _I    fuel_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           fuel_weight / fuel_price $
FRML _I    fuel_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up * fuel_weight
           $
FRML _I    fuel_share = (1.42857136618059e-06 * budget) * adding_up * fuel_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    cars_value = 0.182809827288115 * (5.47016544369885 * cars_user_cost) * cars_volume $
FRML _I    cars_share = 2.61156884720219e-07 * (5.47016544369885 * cars_user_cost) * cars_volume /
           (1.42857136618059e-06 * budget) $
FRML _I    energy_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           energy_weight / energy_price $
FRML _I    energy_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           energy_weight $
FRML _I    energy_share = (1.42857136618059e-06 * budget) * adding_up * energy_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    food_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           food_weight / food_price $
FRML _I    food_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up * food_weight
           $
FRML _I    food_share = (1.42857136618059e-06 * budget) * adding_up * food_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    goods_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           goods_weight / goods_price $
FRML _I    goods_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           goods_weight $
FRML _I    goods_share = (1.42857136618059e-06 * budget) * adding_up * goods_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    tourism_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           tourism_weight / tourism_price $
FRML _I    tourism_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           tourism_weight $
FRML _I    tourism_share = (1.42857136618059e-06 * budget) * adding_up * tourism_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    services_volume = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           services_weight / services_price $
FRML _I    services_value = 700000.030571514 * (1.42857136618059e-06 * budget) * adding_up *
           services_weight $
FRML _I    services_share = (1.42857136618059e-06 * budget) * adding_up * services_weight /
           (1.42857136618059e-06 * budget) $
FRML _I    log(price_index) = log(total_price) $
FRML _I    log(fuel_desired_share) = log(fuel_ces_share) $
FRML _I    log(fuel_efficiency) = 0.21 * log(utility) $
FRML _I    log(cars_desired_share) = log(cars_ces_share) $
FRML _I    log(cars_efficiency) = 0.07 * log(utility) $
FRML _I    log(energy_desired_share) = log(energy_ces_share) $
FRML _I    log(energy_efficiency) = 0.01 * log(utility) $
FRML _I    log(food_desired_share) = log(food_ces_share) $
FRML _I    log(food_efficiency) = 2.15 * log(utility) $
FRML _I    log(goods_desired_share) = log(goods_ces_share) $
FRML _I    log(goods_efficiency) = -0.58 * log(utility) $
FRML _I    log(tourism_desired_share) = log(tourism_ces_share) $
FRML _I    log(tourism_efficiency) = -0.58 * log(utility) $
FRML _I    log(services_desired_share) = log(services_ces_share) $
FRML _I    log(services_efficiency) = -0.58 * log(utility) $
FRML _I    log(per_head) = log(1.42857136618059e-06 * budget) - log(0.00018018018018018 *
           population) $
FRML _I    log(fuel_ces_share) = log(fuel_price_effect) - 3.37179331602971 $
FRML _I    log(cars_ces_share) = log(cars_price_effect) - 2.69402477396963 $
FRML _I    log(energy_ces_share) = log(energy_price_effect) - 2.53360511737319 $
FRML _I    log(food_ces_share) = log(food_price_effect) - 1.77067757599355 $
FRML _I    log(goods_ces_share) = log(goods_price_effect) - 1.54833158475472 $
FRML _I    log(tourism_ces_share) = log(tourism_price_effect) - 2.9851768950832 $
FRML _I    log(services_ces_share) = log(services_price_effect) - 0.953627211499981 $
FRML _I    log(fuel_price_effect) = 0.7837 * (log(fuel_price) - log(fuel_efficiency) -
           log(transport_price)) + 0.33387 * (log(transport_price) - log(total_price)) $
FRML _I    log(cars_price_effect) = 0.7837 * (log(5.47016544369885 * cars_user_cost) -
           log(cars_efficiency) - log(transport_price)) + 0.33387 * (log(transport_price) -
           log(total_price)) $
FRML _I    log(energy_price_effect) = 0.18453 * (log(energy_price) - log(energy_efficiency) -
           log(other_price)) + 0.33387 * (log(other_price) - log(total_price)) $
FRML _I    log(food_price_effect) = 0.18453 * (log(non_energy_price) - log(other_price)) + 0.33387 *
           (log(other_price) - log(total_price)) + 0.43336 * (log(food_price) - log(food_efficiency)
           - log(non_energy_price)) $
FRML _I    log(goods_price_effect) = 0.18453 * (log(non_energy_price) - log(other_price)) + 0.33387
           * (log(other_price) - log(total_price)) + 0.43336 * (log(non_food_price) -
           log(non_energy_price)) $
FRML _I    log(tourism_price_effect) = 0.18453 * (log(non_energy_price) - log(other_price)) +
           0.33387 * (log(other_price) - log(total_price)) + 0.43336 * (log(non_food_price) -
           log(non_energy_price)) - 1.49312 * (log(tourism_price) - log(tourism_efficiency) -
           log(leisure_price)) $
FRML _I    log(services_price_effect) = 0.18453 * (log(non_energy_price) - log(other_price)) +
           0.33387 * (log(other_price) - log(total_price)) + 0.43336 * (log(non_food_price) -
           log(non_energy_price)) - 1.49312 * (log(services_price) - log(services_efficiency) -
           log(leisure_price)) $
