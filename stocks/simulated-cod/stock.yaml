# These data are simulated, by simulation.yaml. They describe no real stock.
format: 1
name: Simulated cod
source: Simulated by caa
units: {numbers: thousands, weight: kg}
plus_group: false
fbar_ages: 7-9

catch:
  numbers: data/catch_numbers.csv
  weight: &weight [0.45, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.6]

biology:
  natural_mortality: 0.2
  stock_weight: *weight
  maturity: [0, 0.05, 0.3, 0.7, 0.95, 1, 1, 1, 1, 1]

surveys:
  autumn: {index: data/survey_autumn.csv, timing: 7/8}

models:
  year-effects:
    type: vpa
    oldest_age_f: {ages: 9-11, ratio: 1}
    every_survey: {correlation: compound-symmetry}
  independent:
    extends: year-effects
    every_survey: {correlation: independent}
  free-ratio:
    extends: year-effects
    oldest_age_f: {ratio: constant}
  yearly-ratios:
    extends: year-effects
    oldest_age_f: {ratio: by-year}

reference_points: {fmsy: 0.3, btrigger: 400000, bpa: 400000, blim: 280000}
