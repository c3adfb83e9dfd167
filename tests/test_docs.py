import importlib
import re

import pytest

from spot_fetch.resources import package_file

SETTINGS = {
    "spot_interface": "InterfaceSettings",
    "plane_segmentation": "SegmentationSettings",
    "localization": "MatcherSettings",
    "occupancy_map": "MapNodeSettings",
    "yolo_detection": "DetectionSettings",
    "explore": "ExploreSettings",
    "rrt_path": "NavigationSettings",
    "motion_control": "FollowerSettings",
    "safety": "SafetySettings",
    "manipulation": "ManipulationSettings",
    "state_machine": "MissionSettings",
}


def table_of(node):
    kind = getattr(importlib.import_module(f"spot_fetch.nodes.{node}"), SETTINGS[node])
    rows = [
        f"| `{k}` | {f.default if f.default else ''} | {f.description} |"
        for k, f in kind.model_fields.items()
    ]
    return "\n".join([f"### {node}\n", "| Key | Default | |", "|---|---|---|", *rows]) + "\n"


@pytest.mark.parametrize("node", SETTINGS)
def test_the_manual_lists_every_setting_with_its_default(node):
    assert table_of(node) in package_file("docs/configuration.md").read_text()


def test_every_link_in_the_manual_leads_somewhere():
    root = package_file("")
    for page in (root / "README.md", *root.glob("docs/*.md"), *root.glob("models/*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
