"""Everything that can slow or stop the robot. No command reaches it by another way.

A velocity command passes these in turn:

1. `watchdog` gives a soft stop when a node or a camera stops publishing. A camera that
   `blind_cameras` lists has seen nothing.
2. `speed_limits` and `zone_limits` cap the speed, and keep the body out of keep-out zones.
3. `collision_monitor` scales the command down until `swept_footprint` finds no person, and no point
   of `obstacle_buffer`, within the stopping distance.
4. `stop_latch` refuses every command to the base, the arm and the gripper after a stop.

`person_on_floor` gives a soft stop and an alert once someone is surely lying there.
`auto_resume` decides whether Spot may go on by itself after a stop by the watchdog.
`arm_retract` brings the arm back when its commands stop coming.

`nodes/safety.py` and `ros/watchdog.py` run steps 1 to 3. `nodes/spot_interface.py` runs the rest.
"""
