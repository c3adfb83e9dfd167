"""The twin, its people and its referee."""
