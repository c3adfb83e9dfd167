# What was put on the map from stamps_s[i] until stamps_s[i + 1] must be turned by yaw_rad[i] about
# the map's origin, and then shifted by x_m[i] and y_m[i].
float64[] stamps_s
float64[] x_m
float64[] y_m
float64[] yaw_rad
