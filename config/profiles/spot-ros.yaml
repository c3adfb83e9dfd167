# A real Spot behind the spot_ros driver, as its launch file ships. People load its back.
version: 1
backend: spot_ros
frames: {odom: vision}
driver:
  cmd_vel: /cmd_vel  # into twist_mux, so the joystick still wins
  ground_frame: gpe
cameras:  # the driver swaps the left and right depth topics
  - name: frontleft
    image_hz: 2
    depth_hz: 5
    topics:
      image: /spot/camera/frontleft/image
      depth: /spot/depth/frontleft/depth_in_visual
      depth_info: /spot/depth/frontleft/depth_in_visual/camera_info
  - name: frontright
    image_hz: 2
    depth_hz: 5
    topics:
      image: /spot/camera/frontright/image
      depth: /spot/depth/frontright/depth_in_visual
      depth_info: /spot/depth/frontright/depth_in_visual/camera_info
  - name: left
    image_hz: 1
    depth_hz: 2.5
    topics:
      image: /spot/camera/left/image
      depth: /spot/depth/right/depth_in_visual
      depth_info: /spot/depth/right/depth_in_visual/camera_info
  - name: right
    image_hz: 1
    depth_hz: 2.5
    topics:
      image: /spot/camera/right/image
      depth: /spot/depth/left/depth_in_visual
      depth_info: /spot/depth/left/depth_in_visual/camera_info
  - name: back
    image_hz: 1
    depth_hz: 2.5
    topics:
      image: /spot/camera/back/image
      depth: /spot/depth/back/depth_in_visual
      depth_info: /spot/depth/back/depth_in_visual/camera_info
settings:
  yolo_detection: {body_input_px: 640, body_range_m: 2.6}
  explore: {look_range_m: 1.7}
  plane_segmentation: {pixel_stride: 3}
  motion_control: {max_speed_mps: 0.5, max_turn_radps: 0.5}
  safety: {max_speed_mps: 0.5, max_turn_radps: 0.5}
