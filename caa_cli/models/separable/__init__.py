"""The separable random-effects model of Gunnlaugsson (2012)."""
