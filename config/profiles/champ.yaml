# champ_spot in Gazebo: two crossed cameras on their sides.
version: 1
backend: topics
start_stopped: false
driver: {ground_frame: base_footprint}
cameras:
  - name: frontleft
    image_hz: 2
    depth_hz: 5
    topics: {image: /spot/camera/frontleft/image, depth: /spot/depth/frontleft/image}
  - name: frontright
    image_hz: 2
    depth_hz: 5
    topics: {image: /spot/camera/frontright/image, depth: /spot/depth/frontright/image}
settings:
  yolo_detection: {body_input_px: 640, body_range_m: 2.6}
  explore: {look_range_m: 1.7}
  plane_segmentation: {pixel_stride: 4}
  motion_control:  # within the limits of CHAMP's smoother and gait
    {max_speed_mps: 0.5, max_sideways_mps: 0.25, max_backward_mps: 0.25, max_turn_radps: 0.4,
     acceleration_mps2: 0.5}
  safety: {max_speed_mps: 0.5, max_turn_radps: 0.4, braking_mps2: 0.9}
