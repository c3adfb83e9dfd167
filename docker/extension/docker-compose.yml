# The Spot Extension for the CORE I/O. scripts/pack-extension packs it; see docs/robot.md.
services:
  spot_fetch:
    image: spot_fetch:extension
    command:
      - roslaunch
      - spot_fetch
      - robot.launch
      - host:=192.168.50.3  # Spot, as its payloads see it
      - model:=/extension/model.onnx
      - settings:=/site/settings.yaml
      - site:=/site/ward
    environment:
      PYTHONPATH: /extension
      ROS_HOME: /site/ros
      ROS_IP: 127.0.0.1  # ROS 1 has no login, so no port is published
      SPOT_FETCH_PAYLOAD_CREDENTIALS: /payload_guid_and_secret
    volumes:
      - /opt/payload_credentials/payload_guid_and_secret:/payload_guid_and_secret:ro
      - /data/.extensions/spot_fetch:/extension:ro
      - /data/.extensions/spot_fetch/site:/site
    devices:
      - /dev/snd
    network_mode: bridge
    restart: unless-stopped  # the stack starts stopped, so a restart moves nothing
    init: true
    stop_signal: SIGINT
    stop_grace_period: 30s  # Spot sits before it is released
    oom_score_adj: 1000  # the CORE I/O's own services go last
    deploy:
      resources:
        limits:
          memory: 3g
