"""The robot's side of the ward service: VDA 5050 and our own topics, over MQTT."""
