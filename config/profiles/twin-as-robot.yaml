# Spot with an arm, played by the twin, with the real robot's settings: for any model but twin.onnx.
version: 1
backend: sim
start_stopped: false
