"""The stock file, the Stock that it loads, and population arithmetic."""
