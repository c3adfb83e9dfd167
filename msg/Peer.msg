# Another robot.
string name
geometry_msgs/Pose2D pose  # in the map frame
Intent intent
bool goes_first            # of it and this robot
bool is_fixed              # docked or stopped
