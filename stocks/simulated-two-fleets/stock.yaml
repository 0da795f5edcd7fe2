# These data are simulated, by tests/two_fleets.py in caa's source. They describe no real stock.
format: 1
name: Simulated herring with two fleets
source: Simulated by caa
units: {numbers: thousands, weight: kg}
fbar_ages: 3-5

catch:
  fleets:
    pelagic:
      numbers: data/pelagic.csv
      weight: [0.055, 0.132, 0.198, 0.253, 0.297, 0.33]
    bycatch:                          # it catches ages 1-3 only
      numbers: data/bycatch.csv
      weight: [0.035, 0.084, 0.126, 0.161, 0.189, 0.21]

biology:
  natural_mortality: [0.5, 0.35, 0.28, 0.24, 0.2, 0.2]
  stock_weight: [0.05, 0.12, 0.18, 0.23, 0.27, 0.3]
  maturity: [0, 0.4, 0.9, 1, 1, 1]

surveys:
  acoustic: {index: data/acoustic.csv, timing: 0.5}

models:
  by-fleet:
    type: state-space
    recruitment: constant
    fleets:
      bycatch: {fishing_mortality: {age_groups: each}}
  one-catch-sd:
    extends: by-fleet
    tied: {bycatch.sd: pelagic.sd}

equilibrium:
  blim: lowest-ssb
  curves: [segmented-at-blim]
  use_in_forecast: [fmsy, fmsy_lower, fmsy_upper, btrigger, bpa, blim]

forecast:
  scenarios:
    no-bycatch: {f: fmsy, fleets: {bycatch: {f_multiplier: 0}}}
    bycatch-ceiling: {f: fmsy, fleets: {bycatch: {catch: 2000}}}
