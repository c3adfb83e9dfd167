"""Rendering a data set from the twin and training the detector on it."""
