# Berg and Nielsen (2016): does AICc find the true correlation structure, and what does the wrong one cost?
# They drew from a fit to North Sea whiting. This draws from fits to the simulated whiting-like example.
format: 1
name: berg-nielsen
source: After Berg and Nielsen (2016)
replicates: 100
quantities: [all_numbers, all_f, ssb, fbar]
intervals: false
selection: true

truth: {stock: simulated-whiting/stock.yaml, new_process: true}

grid:
  data:
    independent: {model: independent}
    correlated: {model: unstructured}

estimators:
  independent:
    type: state-space
    catch: {sd_groups: [0, 1-7]}
  unstructured:
    extends: independent
    catch: {correlation: unstructured}
    every_survey: {correlation: unstructured}

published:
  - source: Berg and Nielsen (2016), the true model chosen in 20 of 20
    quantity: all_numbers
    statistic: aicc_chosen
    tolerance: 0.1
    rows_by: [data]
    columns_by: estimator
    columns: [independent, unstructured]
    rows:
      - [independent, 1, null]
      - [correlated, null, 1]
