# Spot starts in an unknown room, facing away from its only way out: a corridor 1.1 m wide with a
# bend. It must reach the hall at the far end without touching a wall.
version: 1
ward:
  start: {x_m: 1.6, y_m: 1.4, yaw_rad: 2.6}
  requester: {x_m: 9.4, y_m: 8.4, yaw_rad: -2.4}
  walls:
    # The room
    - {start_m: [0, 0], end_m: [4, 0]}
    - {start_m: [0, 0], end_m: [0, 4]}
    - {start_m: [0, 4], end_m: [4, 4]}
    - {start_m: [4, 0], end_m: [4, 1.78]}
    - {start_m: [4, 3], end_m: [4, 4]}
    # The corridor, which widens to 1.4 m after the bend
    - {start_m: [4, 1.78], end_m: [8.02, 1.78]}
    - {start_m: [4, 3], end_m: [6.5, 3]}
    - {start_m: [8.02, 1.78], end_m: [8.02, 5.5]}
    - {start_m: [6.5, 3], end_m: [6.5, 5.5]}
    # The hall
    - {start_m: [5.5, 5.5], end_m: [6.5, 5.5]}
    - {start_m: [8.02, 5.5], end_m: [10, 5.5]}
    - {start_m: [5.5, 5.5], end_m: [5.5, 9]}
    - {start_m: [10, 5.5], end_m: [10, 9]}
    - {start_m: [5.5, 9], end_m: [10, 9]}
  furniture:
    - {kind: cabinet, x_m: 3.0, y_m: 0.35, yaw_rad: 1.57, depth_m: 0.5, width_m: 0.9, height_m: 0.8}
requests: []
goal: {x_m: 7.2, y_m: 7.2, yaw_rad: 1.57}
