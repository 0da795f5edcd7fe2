"""The multiplicative model of Shepherd and Nicholson (1991)."""
