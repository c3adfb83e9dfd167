# Spot with an arm, played by the twin, with the real robot's settings: for any model but twin.onnx.
version: 1
backend: sim
start_stopped: false
settings:
  safety: {reaction_s: 0.45}  # the link adds its delay, and a velocity command lasts 0.4 s
