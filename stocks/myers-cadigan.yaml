# Myers and Cadigan (1995): a VPA with and without year effects, as the survey's errors grow more correlated.
# The population is a stand-in for their northern cod: its ages, years and timing, with a survey sd of 0.5.
format: 1
name: myers-cadigan
source: After Myers and Cadigan (1995)
replicates: 1000
quantities: [biomass, ssb, recruitment, fbar]
selection: true

truth:
  years: 1978-1992
  ages: 3-12
  plus_group: false
  fbar_ages: 7-9
  natural_mortality: 0.2
  weight: [0.45, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.6]
  maturity: [0, 0.05, 0.3, 0.7, 0.95, 1, 1, 1, 1, 1]
  recruitment: {median: 200000, sd: 0.5}
  first_year_sd: 0.4
  fishery:
    effort: [0.5, 0.45, 0.4, 0.4, 0.45, 0.45, 0.5, 0.55, 0.55, 0.6, 0.7, 0.8, 0.9, 1, 1]
    selectivity: {at_age: [0.05, 0.25, 0.6, 0.85, 1, 1, 1, 1, 1, 1]}
  surveys:
    autumn: {catchability: [0.4, 0.6, 0.8, 0.9, 1, 1, 1, 1, 1, 1], timing: 11/12, sd: 0.5, structure: compound-symmetry}

grid:
  correlation:
    0: {surveys: {autumn: {age_correlation: 0}}}
    0.15: {surveys: {autumn: {age_correlation: 0.15}}}
    0.3: {surveys: {autumn: {age_correlation: 0.3}}}
    0.45: {surveys: {autumn: {age_correlation: 0.45}}}
    0.6: {surveys: {autumn: {age_correlation: 0.6}}}
    0.75: {surveys: {autumn: {age_correlation: 0.75}}}
    0.9: {surveys: {autumn: {age_correlation: 0.9}}}

estimators:
  independent: {type: vpa, catch_equation: exact}
  year-effects: {extends: independent, every_survey: {correlation: compound-symmetry}}
