# How this example's data were made: `make examples` runs it.
name: a cod-like operating model
seed: 1
truth:
  years: 2005-2024
  ages: 3-12
  plus_group: false
  fbar_ages: 7-9
  units: {numbers: thousands, weight: kg}
  natural_mortality: 0.2
  weight: [0.45, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.6]
  maturity: [0, 0.05, 0.3, 0.7, 0.95, 1, 1, 1, 1, 1]
  recruitment: {median: 200000, sd: 0.5}
  first_year_sd: 0.4
  fishery:
    catchability: {level: 0.45, sd: 0.15, correlation: 0.8}
    selectivity: {at_age: [0.05, 0.25, 0.6, 0.85, 1, 1, 1, 1, 1, 1]}
  surveys:
    autumn:
      catchability: [0.4, 0.6, 0.8, 0.9, 1, 1, 1, 1, 1, 1]
      timing: 0.875
      sd: 0.4
      age_correlation: 0.6
      structure: compound-symmetry
