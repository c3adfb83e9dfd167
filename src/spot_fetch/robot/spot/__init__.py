"""The `spot` back end: a real robot, through spot_wrapper and bosdyn-client."""
