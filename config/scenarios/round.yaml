# A round of three medicine cabinets. Spot has the floor plan, but not its own place on it, and the
# plan does not show that the nearer door to the last cabinet is closed.
version: 1
floor_plan: ../plans/ward.json
known_map: true
closed_doors:
  - {start_m: [10.4, 5.2], end_m: [11.6, 5.2], thickness_m: 0.05}
walkers: 2
requests: []
round: [cabinet a, cabinet b, cabinet c]
