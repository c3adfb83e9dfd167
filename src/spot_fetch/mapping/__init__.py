"""The occupancy grid, map files, zones and sites."""
