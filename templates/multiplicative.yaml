# A starter for the multiplicative model. It runs as it stands, on Table 1 of Shepherd and Nicholson (1991).
# Put your own tables in data/ (CSV, Excel or Lowestoft files), change the keys below, and run: caa check stock.yaml
format: 1
name: My stock
source: ICES North Sea Roundfish Working Group (1986), as printed in Shepherd and Nicholson (1991)
units: {numbers: thousands, weight: kg}
plus_group: false                     # is the last age a plus group?

catch:
  numbers: data/catch.csv
  # weight: data/catch_weight.csv     # for a forecast in weight

models:                               # the first is the base model
  no-trend:
    type: multiplicative
    year_trend: 0                     # the yearly change of log effort, which the catch alone cannot tell
  rising-effort:
    extends: no-trend
    year_trend: 0.05

forecast:
  scenarios:
    less-effort: {f_multiplier: 0.8}

# advice_sheet:
#   text: advice.md                   # your group's own words, under the sheet's headings
