# When this robot can work, and what it is going for.
Header header
float32 ready_in_s            # of charging, before it starts a job; 0 if it need not charge
bool takes_urgent             # it would break off charging for an urgent job
float32 spare_s               # the work that its battery covers; NaN if unknown
geometry_msgs/Point[] claims  # an item and a dock; metres, in the map frame
