"""The ways in which the twin can present its robot to the stack."""

import os
from pathlib import Path
from typing import Protocol

import rospy

from spot_fetch.errors import InputError
from spot_fetch.settings import suggest
from spot_fetch_sim.mock_spot_api.link import LinkQuality
from spot_fetch_sim.robot.champ import MODELS
from spot_fetch_sim.robot.server import RobotServer
from spot_fetch_sim.ros.champ_topics import ChampTopics
from spot_fetch_sim.scenario import PROFILES
from spot_fetch_sim.twin import Twin


class Face(Protocol):
    def step(self) -> None:
        """After each step of the twin."""

    def serve(self, timeout_s: float, link_up: bool = True) -> None:
        """Wait for the stack's calls, and answer those that have come."""

    def wake(self) -> None:
        """End the wait in `serve`; from any thread."""

    def close(self) -> None: ...


def open_face(profile: str, twin: Twin, link: LinkQuality | None = None, space: str = "") -> Face:
    if profile not in PROFILES:
        raise InputError(f"unknown profile '{profile}'; {suggest(profile, PROFILES)}")
    if profile in MODELS:
        return ChampTopics(twin, MODELS[profile])
    if profile == "spot":
        server = RobotServer(twin.robot)
        rospy.set_param(f"{space}twin_socket", server.path)
        return server
    try:
        from spot_fetch_sim.mock_spot_api.docking import DOCK_ID
        from spot_fetch_sim.mock_spot_api.server import MockSpotServer
    except ImportError as error:
        raise InputError(f"{error}; run scripts/setup --with spot") from error
    folder = Path(os.environ["SPOT_FETCH_CREDENTIALS"]).resolve().parent
    api = MockSpotServer(twin.robot, folder, floor=twin.floor, link=link)
    for name, value in (
        ("port", api.port),
        ("certificate", str(api.certificate)),
        ("dock_id", DOCK_ID),
    ):
        rospy.set_param(f"spot_interface/{name}", value)
    return api
