"""The commands that need the twin."""
