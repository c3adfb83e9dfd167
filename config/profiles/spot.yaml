# A real Spot with an arm.
version: 1
backend: spot
frames: {odom: vision}
settings:
  safety: {reaction_s: 0.45}  # the link adds its delay, and a velocity command lasts 0.4 s
