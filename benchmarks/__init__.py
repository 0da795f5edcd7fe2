"""Speed, memory and convergence. Nothing here is a test."""
