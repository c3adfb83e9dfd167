# Spot with an arm, played by the twin.
version: 1
backend: sim
start_stopped: false
settings:
  yolo_detection:
    model: models/twin.onnx
    hand_input_px: 416
    second_look: true
    unnamed_score: 0.2  # its scores are high, for clutter too
    confirm_score: 0.68
    confirm_scores: {cup: 0.75, book: 0.75}  # it gives cartons and dishes a little less
