# These data are simulated, by simulation.yaml. They describe no real stock.
format: 1
name: Simulated whiting
source: Simulated by caa
units: {numbers: thousands, weight: kg}
plus_group: true
fbar_ages: 2-5

catch:
  numbers: data/catch_numbers.csv
  weight: &weight [0.015, 0.06, 0.16, 0.25, 0.33, 0.39, 0.44, 0.5]

biology:
  natural_mortality: [1.3, 0.9, 0.6, 0.5, 0.45, 0.4, 0.35, 0.35]
  stock_weight: *weight
  maturity: [0, 0.1, 0.85, 1, 1, 1, 1, 1]

surveys:
  winter: {index: data/survey_winter.csv, timing: 1/8}
  summer: {index: data/survey_summer.csv, timing: 5/8}

models:
  ar1:
    type: state-space
    catch: {sd_groups: [0, 1-7], correlation: ar1}
    every_survey: {correlation: ar1}
  independent:
    extends: ar1
    catch: {correlation: independent}
    every_survey: {correlation: independent}
  unstructured:
    extends: ar1
    catch: {correlation: unstructured}
    every_survey: {correlation: unstructured}

reference_points: {fmsy: 0.35, fmsy_lower: 0.25, fmsy_upper: 0.45, fpa: 0.55, flim: 0.8, btrigger: 350000, bpa: 350000, blim: 250000}

forecast:
  recruitment: {geometric_mean: 2005-2023}
  last_tac: 100000
  last_advice: 90000
  scenarios:
    per-recruit: {f: f40%}

evaluation:
  replicates: 200
  rules:
    msy: {f: fmsy, trigger: btrigger, below_blim: msy}
    steady: {f: 0.3, trigger: btrigger, tac_change: [-20, 25]}
    heavy: {f: 0.6, trigger: btrigger}
  truths:
    base: {}
    poor-recruitment: {recruitment_factor: 0.7}
  search:
    rule: steady
    f: {lowest: 0.2, highest: 0.6, step: 0.05}
    trigger: {lowest: 300000, highest: 500000, step: 50000}
