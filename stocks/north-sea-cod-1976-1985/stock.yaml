# Table 1 of Shepherd and Nicholson (1991). As in the paper, the last three years are held back to check the forecast.
format: 1
name: North Sea cod, 1976-1985
source: ICES North Sea Roundfish Working Group (1986), as printed in Shepherd and Nicholson (1991)
units: {numbers: thousands}
years: 1976-1982
plus_group: false

catch:
  numbers: data/catch.csv

models:
  least-squares:
    type: multiplicative
    mortality_ages: 2-11
  table-2:
    extends: least-squares
    method: catch-ratios
    offset: 1
    weight_threshold: 3000
    future_year_class: 0.1
  table-3:
    extends: table-2
    year_trend: 0.1
    future_year_class: -0.8

forecast:
  years: 2
  scenarios:
    less-effort: {f_multiplier: 0.8}
