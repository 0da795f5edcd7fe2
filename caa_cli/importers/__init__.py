"""Another program's run becomes a stock file."""
