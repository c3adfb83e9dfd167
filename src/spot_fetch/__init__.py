"""Spot fetches things in a hospital."""
