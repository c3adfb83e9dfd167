"""The nodes of the stack."""

# Spot soft-stops when one of these falls silent.
CRITICAL_NODES = (
    "spot_interface",
    "plane_segmentation",
    "localization",
    "occupancy_map",
    "yolo_detection",
    "explore",
    "rrt_path",
    "motion_control",
    "safety",
    "manipulation",
    "conversation_server",
    "state_machine",
)
CONFIGURABLE_NODES = (*CRITICAL_NODES, "bracelet_gui", "gestures")
