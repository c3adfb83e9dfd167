# Spot with an arm, played by the twin.
backend: sim
model: models/twin.onnx
has_dock: true
start_stopped: false
cameras:
  - name: frontleft
    image_topic: spot/camera/frontleft/image
    depth_topic: spot/depth/frontleft/image
    image_hz: 2
    depth_hz: 5
  - name: frontright
    image_topic: spot/camera/frontright/image
    depth_topic: spot/depth/frontright/image
    image_hz: 2
    depth_hz: 5
  - name: left
    image_topic: spot/camera/left/image
    depth_topic: spot/depth/left/image
    image_hz: 1
    depth_hz: 2.5
  - name: right
    image_topic: spot/camera/right/image
    depth_topic: spot/depth/right/image
    image_hz: 1
    depth_hz: 2.5
  - name: back
    image_topic: spot/camera/back/image
    depth_topic: spot/depth/back/image
    image_hz: 1
    depth_hz: 2.5
  - name: hand
    image_topic: spot/camera/hand_color/image
    depth_topic: spot/depth/hand/image
    image_hz: 2.5
    depth_hz: 2.5
    on_hand: true
