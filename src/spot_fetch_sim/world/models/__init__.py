"""MuJoCo shapes for everything in a ward."""
