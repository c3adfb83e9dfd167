float64 x_m        # where Spot walks to, relative to where the routine starts
float64 y_m
float64 yaw_rad
float64 height_m   # the body's pose there, as in PosedStand
float64 roll_rad
float64 pitch_rad
float64 hold_s     # 0 to 10; how long Spot stays so
