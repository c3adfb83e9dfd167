# What the ward server says of the other robots and of the doors.
Header header
Peer[] peers                         # the nearest
geometry_msgs/Point[] claims         # the items and docks that all others are going for
geometry_msgs/Point[] firm_claims    # those of them that hold even against an earlier claim of this robot
string[] open_doors
string[] other_doors                 # shut or moving; a door in neither list is not heard from
