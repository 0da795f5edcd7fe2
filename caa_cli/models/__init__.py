"""The model types, and the fleet likelihoods that they share."""
