"""Keeps the imports of earlier releases working. Nothing in the project uses the old names."""
