Header header
string[] names
geometry_msgs/Point[] positions  # metres, in the map frame
