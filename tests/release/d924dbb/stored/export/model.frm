() The ces demand system, exported by cesdemand.

FRML _GJ_D   energy_add = 0 $
FRML _GJ_D   food_add = 0 $
FRML _GJ_D   services_add = 0 $
FRML _I      time = time(-1) + 1 $
FRML _G__D   usual_growth = (0.5 + 0.5*(time -5.5)/(((time -5.5)**2)**0.5)) * (usual_growth(-1) +
             0.2 * (log(per_head(-1)) - log(per_head(-2)) - 0.5 * ((energy_weight(-2) *
             (log(0.658982925752394 * energy_price(-1)) - log(0.658982925752394 * energy_price(-2)))
             + food_weight(-2) * (log(0.731293511963962 * food_price(-1)) - log(0.731293511963962 *
             food_price(-2))) + services_weight(-2) * (log(0.760404230889141 * services_price(-1)) -
             log(0.760404230889141 * services_price(-2)))) / (energy_weight(-2) + food_weight(-2) +
             services_weight(-2)) + (energy_weight(-1) * (log(0.658982925752394 * energy_price(-1))
             - log(0.658982925752394 * energy_price(-2))) + food_weight(-1) * (log(0.731293511963962
             * food_price(-1)) - log(0.731293511963962 * food_price(-2))) + services_weight(-1) *
             (log(0.760404230889141 * services_price(-1)) - log(0.760404230889141 *
             services_price(-2)))) / (energy_weight(-1) + food_weight(-1) + services_weight(-1))) -
             usual_growth(-1)) - 0.00573675587427065) + 0.00573675587427065 $
FRML _G__D   energy_usual_inflation = (0.5 + 0.5*(time -5.5)/(((time -5.5)**2)**0.5)) *
             (energy_usual_inflation(-1) + 0.2 * (log(0.658982925752394 * energy_price(-1)) -
             log(0.658982925752394 * energy_price(-2)) - energy_usual_inflation(-1)) -
             0.026400075095438) + 0.026400075095438 $
FRML _G__D   food_usual_inflation = (0.5 + 0.5*(time -5.5)/(((time -5.5)**2)**0.5)) *
             (food_usual_inflation(-1) + 0.2 * (log(0.731293511963962 * food_price(-1)) -
             log(0.731293511963962 * food_price(-2)) - food_usual_inflation(-1)) -
             0.0187941131017864) + 0.0187941131017864 $
FRML _G__D   services_usual_inflation = (0.5 + 0.5*(time -5.5)/(((time -5.5)**2)**0.5)) *
             (services_usual_inflation(-1) + 0.2 * (log(0.760404230889141 * services_price(-1)) -
             log(0.760404230889141 * services_price(-2)) - services_usual_inflation(-1)) -
             0.0271780486113281) + 0.0271780486113281 $
FRML _GJRD   log(energy_price) = log(0.658982925752394 * ((1.51749 * (0.658982925752394 *
             energy_price_given) / (energy_vat_baseline + 1) - carbon_tax_baseline *
             energy_intensity_baseline + carbon_tax * energy_intensity) * (energy_vat + 1) - 1.51749
             * (0.658982925752394 * energy_price_given) + 1.51749 * (0.658982925752394 *
             energy_price_given))) + 0.417057654143972 $
FRML _GJRD   log(budget) = log(1.4338399711282e-06 * budget_given + 1.4338399711282e-06 * transfer -
             1.4338399711282e-06 * transfer_baseline) + 13.4551544181591 $
FRML _I      log(energy_efficiency) = 0.540028745450823 * log(utility) - 0.00311669525073932 * time
             $
FRML _I      log(food_efficiency) = 1.04013869127871 * log(utility) + 0.00732996784066235 * time $
FRML _I      log(services_efficiency) = -0.509789158890313 * log(utility) - 0.00216401530970304 *
             time $
FRML _I      log(total_price) = log(total_price) + 2.29867050773176 * log(0.435034075843589 *
             (0.298466012963982 * (exp(0.435034075843589 * (log(0.658982925752394 * energy_price) -
             log(energy_efficiency) - log(total_price))) - 1) + 0.553898260723568 *
             (exp(0.435034075843589 * (log(0.731293511963962 * food_price) - log(food_efficiency) -
             log(total_price))) - 1) + 1.44630623404421 * (exp(0.435034075843589 *
             (log(0.760404230889141 * services_price) - log(services_efficiency) -
             log(total_price))) - 1)) + 1) $
FRML _I      log(price_index) = log(total_price) $
FRML _I      log(per_head) = log(1.4338399711282e-06 * budget) - log(0.000171309144482132 *
             population) $
FRML _GJRD_Z log(utility) = log(per_head) - log(price_index) $
FRML _GJ_D   business_cycle = log(per_head) - log(per_head(-1)) - 0.5 * ((energy_weight(-1) *
             (log(0.658982925752394 * energy_price) - log(0.658982925752394 * energy_price(-1))) +
             food_weight(-1) * (log(0.731293511963962 * food_price) - log(0.731293511963962 *
             food_price(-1))) + services_weight(-1) * (log(0.760404230889141 * services_price) -
             log(0.760404230889141 * services_price(-1)))) / (energy_weight(-1) + food_weight(-1) +
             services_weight(-1)) + (energy_weight * (log(0.658982925752394 * energy_price) -
             log(0.658982925752394 * energy_price(-1))) + food_weight * (log(0.731293511963962 *
             food_price) - log(0.731293511963962 * food_price(-1))) + services_weight *
             (log(0.760404230889141 * services_price) - log(0.760404230889141 *
             services_price(-1)))) / (energy_weight + food_weight + services_weight)) - usual_growth
             + 0.7 * business_cycle(-1) $
FRML _GJ_D   energy_price_lag = 0.79999999999996 * energy_price_lag(-1) + log(0.658982925752394 *
             energy_price) - log(0.658982925752394 * energy_price(-1)) - energy_usual_inflation $
FRML _GJ_D   food_price_lag = 0.79999999999996 * food_price_lag(-1) + log(0.731293511963962 *
             food_price) - log(0.731293511963962 * food_price(-1)) - food_usual_inflation $
FRML _GJ_D   services_price_lag = 0.79999999999996 * services_price_lag(-1) + log(0.760404230889141
             * services_price) - log(0.760404230889141 * services_price(-1)) -
             services_usual_inflation $
FRML _I      log(adjustment_scale) = log(adjustment_scale) - log(exp(log(energy_weight) -
             energy_add) + exp(log(food_weight) - food_add) + exp(log(services_weight) -
             services_add)) $
FRML _I      log(total_lagged_nest_price) = log(total_lagged_nest_price) + 2.29867050773176 *
             log(0.435034075843589 * (0.298466012963982 * (exp(0.435034075843589 *
             (log(0.658982925752394 * energy_price) - log(energy_efficiency) -
             log(total_lagged_nest_price))) - 1) + 0.553898260723568 * (exp(0.435034075843589 *
             (log(0.731293511963962 * food_price) - log(food_efficiency) -
             log(total_lagged_nest_price))) - 1) + 1.44630623404421 * (exp(0.435034075843589 *
             (log(0.760404230889141 * services_price) - log(services_efficiency) -
             log(total_lagged_nest_price))) - 1)) + 1) $
FRML _I      log(energy_lagged_price_effect) = 0.435034075843589 * (log(0.658982925752394 *
             energy_price) - log(energy_efficiency) - log(total_lagged_nest_price)) $
FRML _SJRD_Z log(energy_weight) = log(energy_lagged_price_effect) + 0.000917614166987763 *
             business_cycle + log(adjustment_scale) + energy_add - 2.04143012773798 $
FRML _I      log(food_lagged_price_effect) = 0.435034075843589 * (log(0.731293511963962 *
             food_price) - log(food_efficiency) - log(total_lagged_nest_price)) $
FRML _SJRD_Z log(food_weight) = log(food_lagged_price_effect) - 0.153355787246204 * business_cycle +
             log(adjustment_scale) + food_add - 1.42310516969183 $
FRML _I      log(services_lagged_price_effect) = 0.435034075843589 * (log(0.760404230889141 *
             services_price) - log(services_efficiency) - log(total_lagged_nest_price)) $
FRML _SJRD_Z log(services_weight) = log(services_lagged_price_effect) + 0.0672676144976481 *
             business_cycle + log(adjustment_scale) + services_add - 0.46331803426099 $
FRML _GJRD   log(adding_up) = -log(energy_weight + food_weight + services_weight) $
FRML _GJRD   log(x0_chain_of_total_chain) = log(x0_chain_of_total_chain(-1)) - log((697427.9 *
             (0.658982925752394 * energy_price) * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * exp(-(log(0.658982925752394 *
             energy_price) - log(0.658982925752394 * energy_price(-1)))) + 697427.9 *
             (0.731293511963962 * food_price) * (1.4338399711282e-06 * budget) * adding_up *
             food_weight / (0.731293511963962 * food_price) * exp(-(log(0.731293511963962 *
             food_price) - log(0.731293511963962 * food_price(-1)))) + 697427.9 * (0.760404230889141
             * services_price) * (1.4338399711282e-06 * budget) * adding_up * services_weight /
             (0.760404230889141 * services_price) * exp(-(log(0.760404230889141 * services_price) -
             log(0.760404230889141 * services_price(-1))))) / (697427.9 * (0.658982925752394 *
             energy_price) * (1.4338399711282e-06 * budget) * adding_up * energy_weight /
             (0.658982925752394 * energy_price) + 697427.9 * (0.731293511963962 * food_price) *
             (1.4338399711282e-06 * budget) * adding_up * food_weight / (0.731293511963962 *
             food_price) + 697427.9 * (0.760404230889141 * services_price) * (1.4338399711282e-06 *
             budget) * adding_up * services_weight / (0.760404230889141 * services_price))) $
FRML _GJRD   log(consumption_price) = log(consumption_price(-1)) - log((697427.9 *
             (0.658982925752394 * energy_price) * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * exp(-(log(0.658982925752394 *
             energy_price) - log(0.658982925752394 * energy_price(-1)))) + 697427.9 *
             (0.731293511963962 * food_price) * (1.4338399711282e-06 * budget) * adding_up *
             food_weight / (0.731293511963962 * food_price) * exp(-(log(0.731293511963962 *
             food_price) - log(0.731293511963962 * food_price(-1)))) + 697427.9 * (0.760404230889141
             * services_price) * (1.4338399711282e-06 * budget) * adding_up * services_weight /
             (0.760404230889141 * services_price) * exp(-(log(0.760404230889141 * services_price) -
             log(0.760404230889141 * services_price(-1))))) / (697427.9 * (0.658982925752394 *
             energy_price) * (1.4338399711282e-06 * budget) * adding_up * energy_weight /
             (0.658982925752394 * energy_price) + 697427.9 * (0.731293511963962 * food_price) *
             (1.4338399711282e-06 * budget) * adding_up * food_weight / (0.731293511963962 *
             food_price) + 697427.9 * (0.760404230889141 * services_price) * (1.4338399711282e-06 *
             budget) * adding_up * services_weight / (0.760404230889141 * services_price))) $
FRML _I      energy_volume = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) $
FRML _I      energy_value = 697427.9 * (1.4338399711282e-06 * budget) * adding_up * energy_weight $
FRML _I      energy_share = (1.4338399711282e-06 * budget) * adding_up * energy_weight /
             (1.4338399711282e-06 * budget) $
FRML _I      food_volume = 510024.498332651 * (1.4338399711282e-06 * budget) * adding_up *
             food_weight / (0.731293511963962 * food_price) $
FRML _I      food_value = 697427.9 * (1.4338399711282e-06 * budget) * adding_up * food_weight $
FRML _I      food_share = (1.4338399711282e-06 * budget) * adding_up * food_weight /
             (1.4338399711282e-06 * budget) $
FRML _I      services_volume = 530327.125900129 * (1.4338399711282e-06 * budget) * adding_up *
             services_weight / (0.760404230889141 * services_price) $
FRML _I      services_value = 697427.9 * (1.4338399711282e-06 * budget) * adding_up *
             services_weight $
FRML _I      services_share = (1.4338399711282e-06 * budget) * adding_up * services_weight /
             (1.4338399711282e-06 * budget) $
FRML _I      revenue = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up * energy_weight
             / (0.658982925752394 * energy_price) * (1.51749 * (0.658982925752394 * energy_price) *
             energy_vat / (energy_vat + 1) + carbon_tax * energy_intensity) $
FRML _I      net_revenue = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * (1.51749 * (0.658982925752394 *
             energy_price) * energy_vat / (energy_vat + 1) + carbon_tax * energy_intensity) -
             transfer $
FRML _I      emissions = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * energy_intensity $
FRML _I      energy_revenue = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * (1.51749 * (0.658982925752394 *
             energy_price) * energy_vat / (energy_vat + 1) + carbon_tax * energy_intensity) $
FRML _I      energy_emissions = 459593.078043348 * (1.4338399711282e-06 * budget) * adding_up *
             energy_weight / (0.658982925752394 * energy_price) * energy_intensity $
FRML _I      food_revenue = 0 $
FRML _I      food_emissions = 0 $
FRML _I      services_revenue = 0 $
FRML _I      services_emissions = 0 $
FRML _I      total_value = 697427.9 * (0.658982925752394 * energy_price) * (1.4338399711282e-06 *
             budget) * adding_up * energy_weight / (0.658982925752394 * energy_price) + 697427.9 *
             (0.731293511963962 * food_price) * (1.4338399711282e-06 * budget) * adding_up *
             food_weight / (0.731293511963962 * food_price) + 697427.9 * (0.760404230889141 *
             services_price) * (1.4338399711282e-06 * budget) * adding_up * services_weight /
             (0.760404230889141 * services_price) $
FRML _I      total_volume = (697427.9 * (0.658982925752394 * energy_price) * (1.4338399711282e-06 *
             budget) * adding_up * energy_weight / (0.658982925752394 * energy_price) + 697427.9 *
             (0.731293511963962 * food_price) * (1.4338399711282e-06 * budget) * adding_up *
             food_weight / (0.731293511963962 * food_price) + 697427.9 * (0.760404230889141 *
             services_price) * (1.4338399711282e-06 * budget) * adding_up * services_weight /
             (0.760404230889141 * services_price)) / x0_chain_of_total_chain $
FRML _I      consumption_value = 697427.9 * (0.658982925752394 * energy_price) *
             (1.4338399711282e-06 * budget) * adding_up * energy_weight / (0.658982925752394 *
             energy_price) + 697427.9 * (0.731293511963962 * food_price) * (1.4338399711282e-06 *
             budget) * adding_up * food_weight / (0.731293511963962 * food_price) + 697427.9 *
             (0.760404230889141 * services_price) * (1.4338399711282e-06 * budget) * adding_up *
             services_weight / (0.760404230889141 * services_price) $
FRML _I      consumption_volume = (697427.9 * (0.658982925752394 * energy_price) *
             (1.4338399711282e-06 * budget) * adding_up * energy_weight / (0.658982925752394 *
             energy_price) + 697427.9 * (0.731293511963962 * food_price) * (1.4338399711282e-06 *
             budget) * adding_up * food_weight / (0.731293511963962 * food_price) + 697427.9 *
             (0.760404230889141 * services_price) * (1.4338399711282e-06 * budget) * adding_up *
             services_weight / (0.760404230889141 * services_price)) / consumption_price $
FRML _I      log(energy_price_effect) = 0.435034075843589 * (log(0.658982925752394 * energy_price) -
             log(energy_efficiency) - log(total_price)) $
FRML _I      log(energy_ces_share) = log(energy_price_effect) - 2.04143012773798 $
FRML _I      log(energy_desired_share) = log(energy_ces_share) $
FRML _I      log(food_price_effect) = 0.435034075843589 * (log(0.731293511963962 * food_price) -
             log(food_efficiency) - log(total_price)) $
FRML _I      log(food_ces_share) = log(food_price_effect) - 1.42310516969183 $
FRML _I      log(food_desired_share) = log(food_ces_share) $
FRML _I      log(services_price_effect) = 0.435034075843589 * (log(0.760404230889141 *
             services_price) - log(services_efficiency) - log(total_price)) $
FRML _I      log(services_ces_share) = log(services_price_effect) - 0.46331803426099 $
FRML _I      log(services_desired_share) = log(services_ces_share) $
