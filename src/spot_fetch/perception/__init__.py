"""Floor, obstacles, items and people from camera images."""
