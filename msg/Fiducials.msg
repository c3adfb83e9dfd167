# Upright AprilTags that the robot sees now.
Header header
int32[] ids
geometry_msgs/Pose2D[] poses   # theta is the way that a tag faces
