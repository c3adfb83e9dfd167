Header header
string state   # tracking; doubting, for a moment; lost; or ambiguous, which is lost too
string detail  # why it is lost, in words; otherwise empty
geometry_msgs/Pose2D pose  # of the robot at the stamp, in metres and radians
