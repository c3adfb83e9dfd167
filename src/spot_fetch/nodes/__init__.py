"""The stack's programs: one ROS node in each module."""
