"""Would this harvest rule work? It is tried on many simulated stocks."""
