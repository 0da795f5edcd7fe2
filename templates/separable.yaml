# A starter for a separable random-effects model (Gunnlaugsson 2012). It runs as it stands, on simulated data.
# Put your own tables in data/ (CSV, Excel or Lowestoft files), change the keys below, and run: caa check stock.yaml
format: 1
name: My stock
source: Simulated example data
units: {numbers: thousands, weight: kg}
plus_group: false                     # is the last age a plus group?
fbar_ages: 4-7                        # the ages of the mean F

# A table is a file, one number, or a list with one value for each age.
catch:
  numbers: data/catch_numbers.csv
  weight: [0.5, 0.9, 1.4, 1.9, 2.4, 2.9, 3.3]

biology:
  natural_mortality: 0.2
  stock_weight: [0.5, 0.9, 1.4, 1.9, 2.4, 2.9, 3.3]
  maturity: [0.2, 0.5, 0.75, 0.9, 1, 1, 1]

# surveys:                            # optional, but they narrow the last years most
#   spring: {index: data/spring.csv, timing: 0.2}

models:                               # the first is the base model
  process-error:
    type: separable
    recruitment: constant             # or ricker
    stock_update: mortality           # or catch, with catch_from: end
    process_error: true
  no-process-error:
    extends: process-error
    process_error: false

reference_points: {fmsy: 0.35, btrigger: 70000, blim: 50000}   # each is optional

forecast:
  interim: {f: status-quo}            # or {f: 0.3}, or {catch: 42000}
  # recruitment: {geometric_mean: 2015-2023}
  # last_tac: 42000
  scenarios:
    less-effort: {f_multiplier: 0.8}  # or f, catch, landings, ssb

# advice_sheet:
#   text: advice.md                   # your group's own words, under the sheet's headings
