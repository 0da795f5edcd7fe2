# These data are simulated, by simulation.yaml. They describe no real stock.
format: 1
name: Simulated haddock
source: Simulated by caa
units: {numbers: thousands, weight: kg}
plus_group: false
fbar_ages: 4-7

catch:
  numbers: data/catch_numbers.csv
  weight: &weight [0.5, 0.9, 1.4, 1.9, 2.4, 2.9, 3.3]

biology:
  natural_mortality: 0.2
  stock_weight: *weight
  maturity: [0.2, 0.5, 0.75, 0.9, 1, 1, 1]

models:
  process-error:
    type: separable
    process_error: true
  no-process-error:
    extends: process-error
    process_error: false
  f-deviations:
    extends: process-error
    f_deviations: true

reference_points: {fmsy: 0.35, btrigger: 70000, blim: 50000}

forecast:
  recruitment: model
