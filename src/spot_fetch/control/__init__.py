"""The local planner: path following, and avoiding people by forward simulation."""
