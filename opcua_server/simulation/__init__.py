"""The simulated plant's physics and weather. Live runs and offline studies share this one copy."""
