# Spot with an arm, played by the twin.
version: 1
backend: sim
start_stopped: false
cameras:
  - {name: frontleft, image_hz: 2, depth_hz: 5}
  - {name: frontright, image_hz: 2, depth_hz: 5}
  - {name: left, image_hz: 1, depth_hz: 2.5}
  - {name: right, image_hz: 1, depth_hz: 2.5}
  - {name: back, image_hz: 1, depth_hz: 2.5}
  - {name: hand, image_hz: 2.5, depth_hz: 2.5}
settings:
  yolo_detection:
    model: models/twin.onnx
    hand_input_px: 416
    second_look: true
    confirm_score: 0.68
    confirm_scores: {cup: 0.85, book: 0.85}  # it gives cartons and dishes a little less
