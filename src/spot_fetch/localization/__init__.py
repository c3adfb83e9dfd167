"""Where the robot is: graph SLAM, global localization and the kidnapped robot."""
