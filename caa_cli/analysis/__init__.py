"""What is done with fits: comparison, forecasts, diagnostics and simulation."""
