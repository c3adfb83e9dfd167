"""The twin's programs."""
