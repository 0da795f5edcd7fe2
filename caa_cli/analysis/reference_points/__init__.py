"""Which F and SSB are safe? Points per recruit, and by stochastic equilibrium."""
