"""The nodes of the stack, and files that hold settings for them."""

import importlib
from pathlib import Path
from typing import Any

from spot_fetch.errors import InputError
from spot_fetch.files import read_yaml
from spot_fetch.priors import GROUPS
from spot_fetch.settings import suggest

# Where each node's settings are defined, under spot_fetch.
SETTINGS_CLASSES = {
    "spot_interface": "nodes.spot_interface.InterfaceSettings",
    "plane_segmentation": "nodes.plane_segmentation.SegmentationSettings",
    "localization": "nodes.localization.LocalizationSettings",
    "occupancy_map": "nodes.occupancy_map.MapNodeSettings",
    "yolo_detection": "perception.pipeline.DetectionSettings",
    "explore": "exploration.explorer.ExploreSettings",
    "rrt_path": "navigation.navigator.NavigationSettings",
    "motion_control": "control.follower.FollowerSettings",
    "safety": "nodes.safety.SafetySettings",
    "manipulation": "manipulation.skills.ManipulationSettings",
    "conversation_server": "interaction.settings.ConversationSettings",
    "state_machine": "mission.context.MissionSettings",
}
CRITICAL_NODES = tuple(SETTINGS_CLASSES)  # Spot soft-stops when one of these stops answering
CONFIGURABLE_NODES = (*CRITICAL_NODES, "bracelet_gui", "gestures")
_SECTIONS = (*CONFIGURABLE_NODES, *GROUPS)  # of a settings file


def settings_class(node: str) -> Any:
    """Importing it may need ROS."""
    module, _, name = SETTINGS_CLASSES[node].rpartition(".")
    return getattr(importlib.import_module(f"spot_fetch.{module}"), name)


def settings_by_node(parts: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Check a mapping from nodes and priors to settings, and fold the letter case of both."""
    checked = {}
    for name, part in parts.items():
        name = str(name).lower()
        if name not in _SECTIONS:
            raise InputError(f"unknown node '{name}'; {suggest(name, _SECTIONS)}")
        if not isinstance(part or {}, dict):
            raise InputError(f"{name} must hold indented 'key: value' lines")
        checked[name] = {str(key).lower(): value for key, value in (part or {}).items()}
    return checked


def merged(*layers: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Each node's settings, of which a later layer overrides an earlier one."""
    return {
        node: {key: value for layer in layers for key, value in layer.get(node, {}).items()}
        for node in _SECTIONS
    }


def read_settings_file(path: Path) -> dict[str, dict[str, Any]]:
    parts = read_yaml(path)
    try:
        return settings_by_node(parts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
