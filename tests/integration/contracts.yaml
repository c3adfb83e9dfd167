# One bare room. The odometry frame is 15 m off in height and every image is 100 ms late.
ward:
  start: {x_m: 0, y_m: 0}
  requester: {x_m: -2.0, y_m: 1.5}
  walls:
    - {start_m: [-2.5, -2], end_m: [2.5, -2]}
    - {start_m: [2.5, -2], end_m: [2.5, 2]}
    - {start_m: [2.5, 2], end_m: [-2.5, 2]}
    - {start_m: [-2.5, 2], end_m: [-2.5, -2]}
requests: []
sensors: {odometry_height_m: 15, camera_delay_s: 0.1}
