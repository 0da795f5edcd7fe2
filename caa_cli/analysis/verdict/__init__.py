"""Can the advice be trusted? All doubts, in the order of their effect on it."""
