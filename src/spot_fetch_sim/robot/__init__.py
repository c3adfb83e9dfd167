"""The simulated robot: base, arm and cameras."""
