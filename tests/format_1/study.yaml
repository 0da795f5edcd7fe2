# A format-1 study file. Never edit it: every later release must read it. It made this folder's data.
format: 1
name: format-1
source: Simulated by caa
replicates: 2
seed: 1
quantities: [ssb, numbers.2, all_f]
intervals: true
selection: true
time_limit: 60
truth:
  years: 2011-2024
  ages: 1-5
  plus_group: true
  fbar_ages: 2-4
  units: {numbers: thousands, weight: kg}
  natural_mortality: 0.25
  weight: [0.2, 0.6, 1.2, 2, 3]
  maturity: [0, 0.3, 0.8, 1, 1]
  recruitment: {median: 100000, sd: 0.5, r_max: 120000, b_max: 150000}
  first_year_sd: 0.3
  process_sd: 0.1
  fishery:
    effort: 2
    reports_effort: true
    catchability: {level: 0.35, sd: 0.2, correlation: 0.7, stationary: true, beta: 0}
    selectivity: {age_50: 2, slope: 1.5, sd: 0.1}
    f_deviation_sd: 0.05
    sd: 0.1
  surveys:
    spring: {catchability: 0.01, timing: 0.2, ages: 1-5, years: 2011-2025, sd: 0.2, age_correlation: 0.5, structure: ar1}
grid:
  survey:
    good:
    poor: {surveys: {spring: {sd: 0.4}}}
cases:
  - {where: {survey: poor}, truth: {process_sd: 0}, estimators: {catch_equation: exact}}
estimators:
  independent: {type: vpa}
  ar1: {extends: independent, every_survey: {correlation: ar1}}
restrict:
  ar1: {only: {survey: [good]}, replicates: 2}
published:
  - source: An invented figure
    quantity: ssb
    statistic: rmse
    where: {survey: good}
    rows_by: []
    columns_by: estimator
    columns: [independent]
    rows: [[20]]
    scale: 0.01
    tolerance: 0.5
