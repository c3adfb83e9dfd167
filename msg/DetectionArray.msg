Header header   # the map frame
string camera   # the source of single sightings; empty in spot/database
Detection[] detections
