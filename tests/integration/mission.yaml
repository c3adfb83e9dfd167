# The shipped two-rooms, in ideal conditions. The first item is refused and replaced.
version: 1
ward_seed: 11
rooms: 2
walkers: 0
requests:
  - {item: bottle, correct_to: cup}
  - {item: bottle, via: action, take_by: word}
sensors: {odometry_height_m: 15, camera_delay_s: 0.1}
conditions: ideal
