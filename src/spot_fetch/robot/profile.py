"""A profile holds all that differs between the robot, a simulator and the twin."""

from typing import Literal

from pydantic import Field

from spot_fetch.settings import Settings


class FrameNames(Settings):
    map: str = "map"
    odom: str = "odom"
    body: str = "body"
    footprint: str = "base_footprint"  # level, on the floor under the body
    hand: str = "hand"


class Camera(Settings):
    """A visual and a depth stream that look the same way. Topics are relative."""

    name: str
    image_topic: str
    depth_topic: str
    image_hz: float = Field(gt=0, le=30)
    depth_hz: float = Field(gt=0, le=30)
    on_hand: bool = False  # streams only while the arm is out


class Profile(Settings):
    backend: Literal["sim"]
    model: str  # the detector's ONNX file, absolute or relative to the package
    cameras: list[Camera] = Field(min_length=1)
    frames: FrameNames = FrameNames()
    has_dock: bool = False  # at the place where the robot starts
    start_stopped: bool = True  # until a person calls spot/estop/release

    @property
    def body_cameras(self) -> list[Camera]:
        return [camera for camera in self.cameras if not camera.on_hand]


def info_topic(image_topic: str) -> str:
    """The CameraInfo topic beside an image topic."""
    return image_topic.rpartition("/")[0] + "/camera_info"
