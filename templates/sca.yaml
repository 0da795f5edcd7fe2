# A starter for a statistical catch-at-age model (Wilberg and Bence 2006). It runs as it stands, on simulated data.
# Put your own tables in data/ (CSV, Excel or Lowestoft files), change the keys below, and run: caa check stock.yaml
format: 1
name: My stock
source: Simulated example data
units: {numbers: fish, weight: kg}
plus_group: true                      # is the last age a plus group?
fbar_ages: 4-6                        # the ages of the mean F

# A table is a file, one number, or a list with one value for each age.
catch:
  numbers: data/catch_numbers.csv
  weight: [0.16, 0.45, 0.82, 1.2, 1.55, 1.86, 2.11, 2.3]
  effort: data/effort.csv

biology:
  natural_mortality: 0.25
  stock_weight: [0.16, 0.45, 0.82, 1.2, 1.55, 1.86, 2.11, 2.3]
  maturity: [0, 0, 0.3, 0.8, 1, 1, 1, 1]

surveys:                              # optional where there is effort
  gillnet: {index: data/survey_gillnet.csv, timing: 0}

models:                               # the first is the base model
  random-walk:
    type: sca
    catch:
      sd: 0.1                         # of the log total
      sample_size: 200                # the effective number of fish aged each year
      selectivity: groups             # or logistic, double-logistic
    every_survey: {sd: 0.25, sample_size: 150}
    catchability:
      model: random-walk              # or white-noise, density-dependent, ar1, constant, free
      sd: estimate                    # or a number, as in the paper: quicker, but without an AICc
  constant:
    extends: random-walk
    catchability: {model: constant}

reference_points: {fmsy: 0.3, btrigger: 1500000, blim: 1000000}   # each is optional

forecast:
  interim: {f: status-quo}            # or {f: 0.3}, or {catch: 42000}
  # recruitment: {geometric_mean: 2015-2023}
  # last_tac: 42000
  scenarios:
    less-effort: {f_multiplier: 0.8}  # or f, catch, landings, ssb

# advice_sheet:
#   text: advice.md                   # your group's own words, under the sheet's headings
