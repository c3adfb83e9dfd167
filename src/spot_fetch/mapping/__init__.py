"""The occupancy grid, its files, and drift correction."""
