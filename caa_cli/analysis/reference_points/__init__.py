"""Reference points by stochastic equilibrium: ICES's method, EqSim."""
