# These data are simulated, by simulation.yaml. They describe no real stock.
format: 1
name: Simulated whitefish
source: Simulated by caa
units: {numbers: fish, weight: kg}
plus_group: true
fbar_ages: 4-6

catch:
  numbers: data/catch_numbers.csv
  weight: &weight [0.16, 0.45, 0.82, 1.2, 1.55, 1.86, 2.11, 2.3]
  effort: data/effort.csv

biology:
  natural_mortality: 0.25
  stock_weight: *weight
  maturity: [0, 0, 0.3, 0.8, 1, 1, 1, 1]

surveys:
  gillnet: {index: data/survey_gillnet.csv, timing: 0}

models:
  random-walk:
    type: sca
    catch: {sd: 0.1, sample_size: 200}
    every_survey: {sd: 0.25, sample_size: 150}
    catchability: {model: random-walk, sd: 0.165}
  estimated-walk:
    extends: random-walk
    catchability: {sd: estimate}
  constant:
    extends: random-walk
    catchability: {model: constant}
  free:
    extends: random-walk
    catchability: {model: free}

forecast:
  scenarios:
    less-effort: {f_multiplier: 0.75}
    per-recruit: {f: f0.1}
