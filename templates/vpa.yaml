# A starter for a VPA (Myers and Cadigan 1995). It runs as it stands, on simulated data.
# Put your own tables in data/ (CSV, Excel or Lowestoft files), change the keys below, and run: caa check stock.yaml
format: 1
name: My stock
source: Simulated example data
units: {numbers: thousands, weight: kg}
plus_group: false                     # is the last age a plus group?
fbar_ages: 7-9                        # the ages of the mean F

# A table is a file, one number, or a list with one value for each age.
catch:
  numbers: data/catch_numbers.csv
  weight: [0.45, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.6]

biology:
  natural_mortality: 0.2
  stock_weight: [0.45, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.6]
  maturity: [0, 0.05, 0.3, 0.7, 0.95, 1, 1, 1, 1, 1]

surveys:                              # timing is the fraction of the year
  autumn: {index: data/survey_autumn.csv, timing: 7/8}

models:                               # the first is the base model
  year-effects:
    type: vpa
    catch_equation: pope              # or exact
    oldest_age_f:
      ages: 9-11                      # F at the oldest age follows the mean F at these ages,
      ratio: 1                        # times this; or constant, by-year, or groups of years
    every_survey: {correlation: compound-symmetry}
  independent:
    extends: year-effects
    every_survey: {correlation: independent}

reference_points: {fmsy: 0.3, btrigger: 400000, blim: 280000}   # each is optional

forecast:
  interim: {f: status-quo}            # or {f: 0.3}, or {catch: 42000}
  # recruitment: {geometric_mean: 2015-2023}
  # last_tac: 42000
  scenarios:
    less-effort: {f_multiplier: 0.8}  # or f, catch, landings, ssb

# advice_sheet:
#   text: advice.md                   # your group's own words, under the sheet's headings
