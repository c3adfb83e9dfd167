"""Global planning: the costmap, A*, D* Lite and RRT*."""
