"""How far the results in one folder lie from those in another."""
