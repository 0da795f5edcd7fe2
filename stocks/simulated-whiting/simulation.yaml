# How this example's data were made: `make examples` runs it.
name: a whiting-like operating model
seed: 4
truth:
  years: 1985-2024
  ages: 0-7
  fbar_ages: 2-5
  units: {numbers: thousands, weight: kg}
  natural_mortality: [1.3, 0.9, 0.6, 0.5, 0.45, 0.4, 0.35, 0.35]
  weight: [0.015, 0.06, 0.16, 0.25, 0.33, 0.39, 0.44, 0.5]
  maturity: [0, 0.1, 0.85, 1, 1, 1, 1, 1]
  recruitment: {median: 9000000, sd: 0.5}
  first_year_sd: 0.4
  process_sd: 0.12
  fishery:
    catchability: {level: 0.5, sd: 0.13, correlation: 0.93}
    selectivity: {age_50: 2.2, slope: 1.6, sd: 0.1, correlation: 0.9}
    sd: [0.6, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
    age_correlation: 0.5
  surveys:
    winter: {catchability: [0.0004, 0.001, 0.0012, 0.0011, 0.0011], ages: 1-5, years: 1990-2025, timing: 0.125, sd: 0.35, age_correlation: 0.7}
    summer: {catchability: [0.0002, 0.0007, 0.001, 0.001, 0.0009, 0.0009], ages: 0-5, years: 1998-2024, timing: 0.625, sd: 0.35, age_correlation: 0.6}
