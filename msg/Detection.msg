uint32 id                       # stable in spot/database; 0 for a single sighting
string label                    # a COCO class name
string colour                   # a basic colour word; empty if unknown
float32 score                   # 0 to 1
geometry_msgs/Point position    # metres; the object's centre
geometry_msgs/Vector3 size      # metres; length, width, height
float32 yaw_rad                 # direction of the length
geometry_msgs/Vector3 velocity  # metres a second; people only
geometry_msgs/Point seen_from   # metres; the camera of the best view
time last_seen
