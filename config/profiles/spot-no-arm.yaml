# A real Spot with no arm. People load its back.
version: 1
backend: spot
frames: {odom: vision}
cameras:
  - {name: frontleft, image_hz: 2, depth_hz: 5}
  - {name: frontright, image_hz: 2, depth_hz: 5}
  - {name: left, image_hz: 1, depth_hz: 2.5}
  - {name: right, image_hz: 1, depth_hz: 2.5}
  - {name: back, image_hz: 1, depth_hz: 2.5}
settings:
  yolo_detection: {body_input_px: 640, body_range_m: 2.6}
  explore: {look_range_m: 1.7}
  safety: {reaction_s: 0.45}  # the link adds its delay, and a velocity command lasts 0.4 s
