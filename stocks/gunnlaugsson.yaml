# Gunnlaugsson (2012): variants of the separable model on catch-at-age data with every kind of noise.
# In the estimators' names, nz is n - Z and nc is N - C; "plus" is the paper's +, and "star" its *.
format: 1
name: gunnlaugsson
source: Gunnlaugsson (2012), section 2
replicates: 600
quantities: [numbers.3, numbers.4, numbers.5, numbers.6, numbers.7, numbers.8, numbers.9, natural_mortality]
intervals: false

truth:
  years: 1-41
  ages: 3-9
  plus_group: false
  natural_mortality: 0.2
  maturity: [0, 0, 1, 1, 1, 1, 1]
  recruitment: {median: 1, sd: 0.6065, r_max: 1.4918, b_max: 0.6065}
  process_sd: 0.1353
  fishery:
    catchability: {sd: 0.3679, correlation: 0.5, stationary: false}
    selectivity: {age_50: 5, slope: 0.7, sd: 0.2231, correlation: 0.5, stationary: false}
    f_deviation_sd: 0.1353
    sd: 0.1353

grid:
  case:
    reference:
    for-m:
      recruitment: {sd: 0.3679}
      fishery: {catchability: {sd: 0.6065}, selectivity: {sd: 0.1353}}

estimators:
  nz: {type: separable, recruitment: ricker, shared_selection_years: 5}
  nz-star: {extends: nz, process_error: true}
  nz-two-stars: {extends: nz-star, f_deviations: true}
  nz-penalized: {extends: nz, method: penalized, sd_ratio: 0.6065}
  nz-unconstrained: {extends: nz, method: unconstrained}
  nz-plus-star: {extends: nz-star, catch_from: end}
  nz-plus-two-stars: {extends: nz-two-stars, catch_from: end}
  nc: {extends: nz, stock_update: catch}
  nc-star: {extends: nc, process_error: true}
  nc-star-pope: {extends: nc-star, catch_equation: pope}
  nc-two-stars: {extends: nc-star, f_deviations: true}
  nc-penalized: {extends: nz-penalized, stock_update: catch}
  nc-plus: {extends: nc, catch_from: end}
  nc-plus-star: {extends: nc-star, catch_from: end}
  nc-plus-two-stars: {extends: nc-two-stars, catch_from: end}
  nc-plus-penalized: {extends: nc-penalized, catch_from: end}
  m-nz: {extends: nz, natural_mortality: estimate}
  m-nz-star: {extends: nz-star, natural_mortality: estimate}
  m-nz-two-stars: {extends: nz-two-stars, natural_mortality: estimate}
  m-nz-penalized: {extends: nz-penalized, natural_mortality: estimate, sd_ratio: 0.2231}
  m-nz-star-on-z: {extends: m-nz-star, ar1_on: z}

restrict:
  nz: {only: {case: [reference]}}
  nz-star: {only: {case: [reference]}}
  nz-two-stars: &variant {only: {case: [reference]}, replicates: 200}
  nz-penalized: *variant
  nz-unconstrained: *variant
  nz-plus-star: *variant
  nz-plus-two-stars: *variant
  nc: *variant
  nc-star: *variant
  nc-star-pope: *variant
  nc-two-stars: *variant
  nc-penalized: *variant
  nc-plus: *variant
  nc-plus-star: *variant
  nc-plus-two-stars: *variant
  nc-plus-penalized: *variant
  m-nz: &for-m {only: {case: [for-m]}, replicates: 200}
  m-nz-star: *for-m
  m-nz-two-stars: *for-m
  m-nz-penalized: *for-m
  m-nz-star-on-z: *for-m

published:
  - source: Gunnlaugsson (2012), Table 3, CV of the two main models
    statistic: sd_log_error
    scale: 0.001
    tolerance: 0.12
    where: {case: reference}
    rows_by: [estimator]
    columns_by: quantity
    columns: &ages [numbers.3, numbers.4, numbers.5, numbers.6, numbers.7, numbers.8, numbers.9]
    rows:
      - [nz, 333, 291, 274, 278, 299, 326, 297]
      - [nz-star, 332, 287, 262, 249, 251, 269, 254]
  - source: Gunnlaugsson (2012), Table 3, CV of the other variants
    statistic: sd_log_error
    scale: 0.001
    tolerance: 0.12
    where: {case: reference}
    rows_by: [estimator]
    columns_by: quantity
    columns: *ages
    rows:
      - [nz-unconstrained, 477, 431, 415, 434, 467, 507, 471]
      - [nz-penalized, 351, 305, 285, 286, 305, 330, 312]
      - [nz-plus-star, 335, 293, 269, 263, 265, 286, 264]
      - [nz-two-stars, 332, 287, 262, 249, 250, 267, 254]
      - [nc-penalized, 361, 313, 283, 268, 268, 278, 264]
      - [nc-plus-penalized, 349, 304, 276, 268, 276, 288, 278]
      - [nc-plus, 334, 291, 266, 259, 263, 278, 265]
      - [nc-star, 323, 284, 262, 248, 237, 255, 240]
      - [nc-plus-star, 335, 290, 265, 255, 259, 276, 260]
      - [nc-plus-two-stars, 334, 289, 263, 252, 255, 272, 257]
  - source: Gunnlaugsson (2012), Table 3, bias
    statistic: mean_log_error
    scale: 0.001
    where: {case: reference}
    rows_by: [estimator]
    columns_by: quantity
    columns: *ages
    rows:
      - [nz-penalized, 3, -12, -20, -22, -43, -50, -45]
      - [nz, -1, -13, -14, -12, -28, -33, -32]
      - [nz-star, -8, -10, -14, -13, -19, -28, -30]
      - [nz-two-stars, -23, -24, -24, -22, -29, -35, -38]
      - [nz-plus-two-stars, -31, -30, -31, -29, -37, -45, -50]
      - [nc-penalized, -72, -73, -71, -72, -101, -112, -125]
      - [nc-plus-penalized, 44, 24, 15, 13, -6, -13, -19]
      - [nc-plus, 30, 21, 16, 16, 9, -4, -16]
      - [nc, -99, -81, -77, -84, -122, -144, -169]
      - [nc-star-pope, 283, 298, 306, 303, 266, 258, 231]
      - [nc-star, -110, -100, -92, -100, -130, -150, -169]
      - [nc-plus-star, 26, 20, 14, 14, 9, -2, -10]
      - [nc-two-stars, -132, -108, -86, -96, -120, -126, -141]
      - [nc-plus-two-stars, 8, 6, 3, 1, -7, -17, -24]
  - source: Gunnlaugsson (2012), Table 5, mean M
    quantity: natural_mortality
    statistic: mean_estimate
    scale: 0.2   # the table gives proportions of the true M
    where: {case: for-m}
    rows_by: []
    columns_by: estimator
    columns: &with-m [m-nz-penalized, m-nz, m-nz-star, m-nz-two-stars]
    rows: [[-0.2, 0.94, 0.99, 0.98]]
  - source: Gunnlaugsson (2012), Table 5, sd of M
    quantity: natural_mortality
    statistic: sd_relative_error
    where: {case: for-m}
    rows_by: []
    columns_by: estimator
    columns: *with-m
    rows: [[0.9, 0.49, 0.46, 0.45]]
