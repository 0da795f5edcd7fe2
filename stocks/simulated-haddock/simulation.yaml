# How this example's data were made: `make examples` runs it.
name: a haddock-like operating model
seed: 1
truth:
  years: 1984-2024
  ages: 3-9
  plus_group: false
  fbar_ages: 4-7
  units: {numbers: thousands, weight: kg}
  natural_mortality: 0.2
  weight: [0.5, 0.9, 1.4, 1.9, 2.4, 2.9, 3.3]
  maturity: [0.2, 0.5, 0.75, 0.9, 1, 1, 1]
  recruitment: {median: 60000, sd: 0.6}
  first_year_sd: 0.4
  process_sd: 0.135
  fishery:
    catchability: {level: 0.8, sd: 0.25, correlation: 0.6}
    selectivity: {age_50: 5, slope: 1, sd: 0.22, correlation: 0.5}
    sd: 0.135
