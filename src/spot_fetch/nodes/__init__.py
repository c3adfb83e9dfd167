"""ROS nodes: parameters, wiring and conversions."""
