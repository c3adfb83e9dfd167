string name
string kind                    # keep-out or slow
geometry_msgs/Point[] corners  # metres, in the map frame
float64 speed_mps              # of a slow zone
