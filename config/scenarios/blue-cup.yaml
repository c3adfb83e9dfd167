# Two cups, of which the nearer is the wrong one.
version: 1
ward:
  start: {x_m: 1.6, y_m: 2.0, yaw_rad: 0.3}
  requester: {x_m: 0.6, y_m: 3.4, yaw_rad: -0.6}
  walls:
    - {start_m: [0, 0], end_m: [5, 0]}
    - {start_m: [5, 0], end_m: [5, 4]}
    - {start_m: [5, 4], end_m: [0, 4]}
    - {start_m: [0, 4], end_m: [0, 0]}
  furniture:
    - {kind: table, x_m: 4.6, y_m: 2.0, yaw_rad: 3.14, depth_m: 0.6, width_m: 1.2, height_m: 0.75}
  items:
    - {label: cup, colour: red, x_m: 4.42, y_m: 2.05}
    - {label: cup, colour: blue, x_m: 4.5, y_m: 1.65}
requests:
  - {item: cup, colour: blue}
