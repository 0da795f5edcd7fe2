# How this example's data were made: `make examples` runs it.
name: a whitefish-like operating model
seed: 3
truth:
  years: 2010-2024
  ages: 1-8
  fbar_ages: 4-6
  units: {numbers: fish, weight: kg}
  natural_mortality: 0.25
  weight: [0.16, 0.45, 0.82, 1.2, 1.55, 1.86, 2.11, 2.3]
  maturity: [0, 0, 0.3, 0.8, 1, 1, 1, 1]
  recruitment: {median: 1000000, sd: 0.6}
  first_year_sd: 0.6
  fishery:
    effort: [5, 5.5, 6, 7, 8, 9.5, 11, 12, 11, 10, 9, 8, 7, 6.5, 6]
    reports_effort: true
    catchability: {level: 0.04, sd: 0.165, correlation: 1}
    selectivity: {at_age: [0.1, 0.4, 0.8, 1, 1, 0.9, 0.8, 0.7]}
    sd: 0.1
    sample_size: 200
  surveys:
    gillnet: {catchability: [3e-5, 6e-5, 8.5e-5, 9.5e-5, 1e-4, 1e-4, 1e-4, 1e-4], sd: 0.25, sample_size: 150}
