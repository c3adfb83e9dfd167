# For a PC or the first CORE; the CORE I/O takes docker/extension. See docs/robot.md for the three variables.
services:
  spot_fetch:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    command:
      - roslaunch
      - spot_fetch
      - robot.launch
      - host:=${SPOT_HOST:?the address of the robot}
      - settings:=/site/settings.yaml
    environment:
      PYTHONPATH: /workspace/src/spot_wrapper
      ROS_HOME: /site/ros
      SPOT_FETCH_CREDENTIALS: /site/credentials
    volumes:
      - ${SPOT_WORKSPACE:?the workspace that holds src/spot_wrapper}:/workspace:ro
      - ${SPOT_SITE:?the folder with credentials and settings.yaml}:/site
    devices:
      - /dev/snd
    network_mode: host
    init: true
    mem_limit: 4g
    stop_signal: SIGINT
    stop_grace_period: 30s  # Spot sits before it is released
