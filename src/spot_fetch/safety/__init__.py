"""Everything that can slow or stop the robot. No command reaches it by another way.

A velocity command passes these in turn:

1. `watchdog` gives a soft stop when a node or a camera stops publishing.
2. `speed_limits` and `zone_limits` cap the speed, and keep the body out of keep-out zones.
3. `collision_monitor` scales the command down until `swept_footprint` finds no person, and no point
   of `obstacle_buffer`, within the stopping distance.
4. `stop_latch` refuses every command to the base, the arm and the gripper after a stop.

`arm_retract` brings the arm back when its commands stop coming.

`nodes/safety.py` and `ros/watchdog.py` run steps 1 to 3. `nodes/spot_interface.py` runs the rest.
"""
