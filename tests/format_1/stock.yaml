# A format-1 stock file with simulated data. Never edit it: every later release must read it, and give results/.
format: 1
name: Format 1
source: Simulated by caa
units: {numbers: thousands, weight: kg}
years: 2011-2025
ages: 1-5
plus_group: true
fbar_ages: 2-4

catch:
  numbers: data/catch_numbers.csv
  weight: {values: [200, 600, 1200, 2000, 3000], scale: 0.001}
  landed_fraction: [0.2, 0.8, 1, 1, 1]
  landings_weight: [0.2, 0.6, 1.2, 2, 3]
  discards_weight: [0.2, 0.6, 1.2, 2, 3]
  effort: {file: data/effort.csv, column: effort, decimal: "."}
  weights: 1

biology:
  natural_mortality: 0.25
  stock_weight: [0.2, 0.6, 1.2, 2, 3]
  maturity: [0, 0.3, 0.8, 1, 1]
  f_before_spawning: 0.1
  m_before_spawning: 0.1

surveys:
  spring: {index: data/survey_spring.csv, timing: 1/5, plus_group: true, weights: 1, measures: numbers, years: 2011+, ages: 1-5}

models:
  state-space:
    type: state-space
    recruitment: constant
    process_sd_groups: [1, 2+]
    fishing_mortality: {ages: 1-5, age_groups: oldest-two, sd_groups: all, correlation: ar1}
    catch: {sd_groups: {1-5: shared}, correlation: independent, scaled_years: 2015}
    every_survey: {correlation: irregular-ar1, distance_groups: [1-2, 3-4], catchability_groups: each}
    surveys: {spring: {sd_groups: all, power_groups: [1]}}
    fixed: {process_sd.2-5: 0.1}
    start: {f_step_sd: 0.3}
  vpa:
    type: vpa
    catch_equation: exact
    survivors: 2-4
    partial_recruitment: {1: 0.2}
    oldest_age_f: {ages: 2-3, weights: [1, 3], ratio: 1.2}
    plus_group_method: oldest-age-f
  free-ratio: {extends: vpa, oldest_age_f: {ratio: [2011-2017, 2018-2023]}}
  sca:
    type: sca
    catch: {sd: 0.1, sample_size: {2011-2015: 50, 2016+: 100}, selectivity: logistic}
    every_survey: {sd: 0.25, sample_size: 75, selectivity_groups: all}
    catchability: {model: random-walk, sd: 0.165}
  separable:
    type: separable
    leave_out: []
    recruitment: constant
    stock_update: catch
    catch_equation: exact
    catch_from: end
    process_error: true
    f_deviations: false
    method: integrated
    natural_mortality: known
    ar1_on: f
    shared_selection_years: 2
  multiplicative:
    type: multiplicative
    fleet: catch
    method: least-squares
    year_trend: 0.01
    offset: 1
    weight_threshold: 3000
    mortality_ages: 3-4
    future_year_class: 0.1
    year_classes: {2023: null}

compare: {tests: [[vpa, free-ratio]]}
diagnostics: {peels: 3, short_lived: false, jitter_starts: 2, seed: 1, profile: M, profile_values: [0.8, 1]}
reference_points: {fmsy: 0.3, fmsy_lower: 0.2, fmsy_upper: 0.4, fpa: 0.5, flim: 0.8, btrigger: 120000, bpa: 120000, blim: 80000}

forecast:
  years: 3
  recruitment: {resample: 2012-2022}
  interim: {catch: 60000}
  biology_years: 2022-2024
  selection_years: 2023-2024
  last_tac: 60000
  last_advice: 55000
  draws: 100
  seed: 1
  scenarios:
    stepwise: {f: [0.3, f0.1]}
    less: {f_multiplier: 0.8}
    quota: {landings: 50000}
    rebuild: {ssb: bpa}
