"""Maps from recordings."""
