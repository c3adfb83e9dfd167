"""The ward server: staff's phones on one side, and robots on the other. It needs no ROS."""
