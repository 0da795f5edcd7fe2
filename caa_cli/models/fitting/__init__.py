"""What every model type does alike: start, fit, check and simulate. The result is a `Fit`."""
