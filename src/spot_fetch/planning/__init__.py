"""Paths, frontiers and viewpoints."""
