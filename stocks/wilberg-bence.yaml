# Wilberg and Bence (2006): estimators of time-varying catchability, against five processes that generate it.
# Effort and the two selectivities are stand-ins for the paper's Figs. 1 and 2, chosen to come near its Table 4.
format: 1
name: wilberg-bence
source: Wilberg and Bence (2006), Tables 1 to 3
replicates: 1000
quantities: [biomass]
intervals: false

truth:
  years: 2001-2015
  ages: 1-8
  natural_mortality: 0.25
  weight: [0.16, 0.45, 0.82, 1.2, 1.55, 1.86, 2.11, 2.3]
  recruitment: {median: 1000000, sd: 1}
  first_year_sd: 1
  fishery:
    reports_effort: true
    selectivity: {at_age: [0.1, 0.4, 0.8, 1, 1, 0.9, 0.8, 0.7]}
    sd: 0.1
    sample_size: 100
  surveys:
    survey:
      catchability: [3e-5, 6e-5, 8.5e-5, 9.5e-5, 1e-4, 1e-4, 1e-4, 1e-4]
      sample_size: 75

grid:
  catchability:
    white-noise: {fishery: {catchability: {level: 0.05, sd: 0.2}}}
    ar1: {fishery: {catchability: {level: 0.05, sd: 0.16, correlation: 0.9}}}
    density-dependent:   # its two parameters depend on the mortality: see `cases`
    linear: {fishery: {catchability: {level: [0.03425, 0.0365, 0.03875, 0.041, 0.04325, 0.0455, 0.04775, 0.05, 0.05225, 0.0545, 0.05675, 0.059, 0.06125, 0.0635, 0.06575]}}}
    abrupt: {fishery: {catchability: {level: [0.0402, 0.0402, 0.0402, 0.0402, 0.0402, 0.0402, 0.0402, 0.0598, 0.0598, 0.0598, 0.0598, 0.0598, 0.0598, 0.0598, 0.0598]}}}
  mortality:
    low: {fishery: {effort: [0.1, 0.5, 1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1, 0.5, 0.4]}}
    medium: {fishery: {effort: [2.6, 3, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 7.5, 6.5, 5.5, 4.5, 3.5, 3, 2.9]}}
    high: {fishery: {effort: [7.6, 8, 8.5, 9.5, 10.5, 11.5, 12.5, 13.5, 12.5, 11.5, 10.5, 9.5, 8.5, 8, 7.9]}}
  survey:
    good: {surveys: {survey: {sd: 0.25}}}
    poor: {surveys: {survey: {sd: 1}}}
    none: {surveys: {survey: null}}

cases:
  - where: {catchability: density-dependent, mortality: low}
    truth: {fishery: {catchability: {level: 175, beta: 0.53}}}
  - where: {catchability: density-dependent, mortality: medium}
    truth: {fishery: {catchability: {level: 90, beta: 0.49}}}
  - where: {catchability: density-dependent, mortality: high}
    truth: {fishery: {catchability: {level: 35, beta: 0.42}}}
  - where: {survey: poor}
    estimators: {every_survey: {sd: 1}}

estimators:
  white-noise:
    type: sca
    catch: {sd: 0.1, sample_size: 100}
    every_survey: {sd: 0.25, sample_size: 75}
    catchability: {model: white-noise, sd: 0.2}
  random-walk: {extends: white-noise, catchability: {model: random-walk, sd: 0.165}}
  free: {extends: white-noise, catchability: {model: free}}
  density-dependent: {extends: white-noise, catchability: {model: density-dependent, sd: null}}
  random-walk-estimated: {extends: random-walk, catchability: {sd: estimate}}
  ar1-estimated: {extends: white-noise, catchability: {model: ar1, sd: estimate}}

restrict:
  free: {only: {survey: [good, poor]}}
  density-dependent: {replicates: 100}
  random-walk-estimated: {replicates: 40}
  ar1-estimated: {replicates: 40}

published:
  - source: Wilberg and Bence (2006), Table 4
    quantity: biomass
    statistic: median_absolute_relative_error
    scale: 0.01
    rows_by: [catchability, mortality, survey]
    columns_by: estimator
    columns: [white-noise, random-walk, free]
    rows:
      - [white-noise, low, good, 19.3, 20.8, 21.4]
      - [white-noise, low, poor, 21.4, 25.3, 49.2]
      - [white-noise, low, none, 23.7, 25.1, null]
      - [white-noise, medium, good, 13.5, 14.7, 16.6]
      - [white-noise, medium, poor, 15.9, 21.1, 41.1]
      - [white-noise, medium, none, 17.9, 23.0, null]
      - [white-noise, high, good, 10.4, 12.4, 14.9]
      - [white-noise, high, poor, 12.7, 17.2, 31.4]
      - [white-noise, high, none, 13.8, 19.1, null]
      - [ar1, low, good, 26.2, 22.0, 23.0]
      - [ar1, low, poor, 35.3, 33.2, 49.0]
      - [ar1, low, none, 39.6, 40.1, null]
      - [ar1, medium, good, 20.6, 15.9, 17.2]
      - [ar1, medium, poor, 29.5, 29.9, 41.1]
      - [ar1, medium, none, 32.9, 32.6, null]
      - [ar1, high, good, 17.1, 13.2, 14.9]
      - [ar1, high, poor, 23.7, 19.6, 32.3]
      - [ar1, high, none, 26.5, 23.7, null]
      - [density-dependent, low, good, 23.1, 22.4, 23.2]
      - [density-dependent, low, poor, 32.4, 31.2, 51.1]
      - [density-dependent, low, none, 36.8, 36.0, null]
      - [density-dependent, medium, good, 17.0, 16.1, 17.9]
      - [density-dependent, medium, poor, 24.6, 24.7, 41.1]
      - [density-dependent, medium, none, 27.4, 27.7, null]
      - [density-dependent, high, good, 13.0, 12.5, 15.0]
      - [density-dependent, high, poor, 19.4, 17.9, 32.9]
      - [density-dependent, high, none, 21.5, 20.8, null]
      - [linear, low, good, 35.4, 18.6, 23.0]
      - [linear, low, poor, 78.4, 41.3, 49.3]
      - [linear, low, none, 75.6, 62.0, null]
      - [linear, medium, good, 33.9, 14.4, 16.6]
      - [linear, medium, poor, 67.5, 30.7, 38.5]
      - [linear, medium, none, 71.9, 43.6, null]
      - [linear, high, good, 30.8, 11.9, 14.3]
      - [linear, high, poor, 55.1, 19.0, 28.4]
      - [linear, high, none, 61.2, 22.1, null]
      - [abrupt, low, good, 52.5, 25.4, 23.5]
      - [abrupt, low, poor, 110.3, 65.9, 48.6]
      - [abrupt, low, none, 149.7, 127.0, null]
      - [abrupt, medium, good, 35.4, 16.5, 16.4]
      - [abrupt, medium, poor, 69.3, 29.4, 38.6]
      - [abrupt, medium, none, 80.5, 44.0, null]
      - [abrupt, high, good, 27.5, 11.4, 14.4]
      - [abrupt, high, poor, 48.4, 14.6, 29.1]
      - [abrupt, high, none, 53.7, 15.7, null]
  - source: Wilberg and Bence (2006), Table 4
    quantity: biomass
    statistic: median_relative_error
    scale: 0.01
    rows_by: [catchability, mortality, survey]
    columns_by: estimator
    columns: [white-noise, random-walk, free]
    rows:
      - [white-noise, low, good, -0.7, 1.2, 1.9]
      - [white-noise, low, poor, -0.2, -0.6, 1.9]
      - [white-noise, low, none, -0.4, -2.5, null]
      - [white-noise, medium, good, 0.2, 1.4, 2.7]
      - [white-noise, medium, poor, 1.3, 0.2, 3.0]
      - [white-noise, medium, none, 1.3, -0.9, null]
      - [white-noise, high, good, 1.1, 0.7, 3.2]
      - [white-noise, high, poor, 1.5, 0.1, 5.1]
      - [white-noise, high, none, 1.8, 0.8, null]
      - [ar1, low, good, -0.8, -0.2, 0.4]
      - [ar1, low, poor, 0.0, -2.6, 1.4]
      - [ar1, low, none, -0.2, -3.8, null]
      - [ar1, medium, good, 0.1, 0.5, 3.5]
      - [ar1, medium, poor, 0.1, -4.9, 2.1]
      - [ar1, medium, none, 1.5, -4.3, null]
      - [ar1, high, good, 0.6, 0.9, 2.7]
      - [ar1, high, poor, 0.6, -2.0, 2.4]
      - [ar1, high, none, 1.0, -4.2, null]
      - [density-dependent, low, good, -2.2, 1.6, 1.7]
      - [density-dependent, low, poor, -4.7, -2.3, 4.3]
      - [density-dependent, low, none, -5.8, -8.7, null]
      - [density-dependent, medium, good, -3.0, 1.3, 2.8]
      - [density-dependent, medium, poor, -3.2, -4.0, 2.9]
      - [density-dependent, medium, none, -4.2, -7.1, null]
      - [density-dependent, high, good, -0.3, 1.1, 3.2]
      - [density-dependent, high, poor, -0.1, -1.4, 4.9]
      - [density-dependent, high, none, -1.0, -3.4, null]
      - [linear, low, good, 35.4, 5.1, 2.3]
      - [linear, low, poor, 78.4, 41.2, 4.1]
      - [linear, low, none, 75.6, 62.0, null]
      - [linear, medium, good, 33.9, 7.3, 2.5]
      - [linear, medium, poor, 67.5, 30.1, 3.7]
      - [linear, medium, none, 71.9, 43.6, null]
      - [linear, high, good, 30.8, 7.2, 3.1]
      - [linear, high, poor, 55.1, 17.5, 4.2]
      - [linear, high, none, 61.2, 21.8, null]
      - [abrupt, low, good, 52.5, 16.6, 2.1]
      - [abrupt, low, poor, 110.3, 65.9, 6.0]
      - [abrupt, low, none, 149.7, 127.0, null]
      - [abrupt, medium, good, 35.4, 8.6, 3.4]
      - [abrupt, medium, poor, 69.3, 27.9, 2.5]
      - [abrupt, medium, none, 80.5, 44.0, null]
      - [abrupt, high, good, 27.5, 3.6, 2.6]
      - [abrupt, high, poor, 48.4, 8.5, 2.7]
      - [abrupt, high, none, 53.7, 10.7, null]
