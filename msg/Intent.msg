# What a robot is about to do, for other robots and for doors.
geometry_msgs/Point[] route  # metres, in the map frame: what is left of it, 0.3 m apart
bool waits                   # for another robot, and keeps off its route meanwhile
bool cannot_yield            # it has found no place to wait
string[] doors               # the automatic ones that it wants open
