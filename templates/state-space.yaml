# A starter for a state-space model (Berg and Nielsen 2016). It runs as it stands, on simulated data.
# Put your own tables in data/ (CSV, Excel or Lowestoft files), change the keys below, and run: caa check stock.yaml
format: 1
name: My stock
source: Simulated example data
units: {numbers: thousands, weight: kg}
plus_group: true                      # is the last age a plus group?
fbar_ages: 2-5                        # the ages of the mean F

# A table is a file, one number, or a list with one value for each age.
catch:
  numbers: data/catch_numbers.csv
  weight: [0.015, 0.06, 0.16, 0.25, 0.33, 0.39, 0.44, 0.5]

biology:
  natural_mortality: [1.3, 0.9, 0.6, 0.5, 0.45, 0.4, 0.35, 0.35]
  stock_weight: [0.015, 0.06, 0.16, 0.25, 0.33, 0.39, 0.44, 0.5]
  maturity: [0, 0.1, 0.85, 1, 1, 1, 1, 1]

surveys:                              # timing is the fraction of the year
  winter: {index: data/survey_winter.csv, timing: 1/8}
  summer: {index: data/survey_summer.csv, timing: 5/8}

models:                               # the first is the base model
  correlated:
    type: state-space
    recruitment: random-walk          # or constant, ricker, beverton-holt
    catch:
      sd_groups: [0, 1+]              # ages that share a standard deviation
      correlation: ar1                # or independent, compound-symmetry, irregular-ar1, unstructured
    every_survey:
      catchability_groups: oldest-two
      correlation: ar1
  independent:
    extends: correlated
    catch: {correlation: independent}
    every_survey: {correlation: independent}

reference_points: {fmsy: 0.35, btrigger: 350000, blim: 250000}   # each is optional

forecast:
  interim: {f: status-quo}            # or {f: 0.3}, or {catch: 42000}
  # recruitment: {geometric_mean: 2015-2023}
  # last_tac: 42000
  scenarios:
    less-effort: {f_multiplier: 0.8}  # or f, catch, landings, ssb

# advice_sheet:
#   text: advice.md                   # your group's own words, under the sheet's headings
