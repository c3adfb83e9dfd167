"""A profile holds all that differs between the robot, a simulator and the twin."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from spot_fetch.resources import find_config
from spot_fetch.settings import Folded, Settings, checked_by, load
from spot_fetch.stack import settings_by_node


class FrameNames(Settings):
    map: str = "map"
    odom: str = "odom"
    body: str = "body"
    footprint: str = "base_footprint"  # level, on the floor under the body
    hand: str = "hand"


class DriverCamera(Settings):
    """Where a driver publishes one camera."""

    image: str
    depth: str
    depth_info: str = ""  # if it is not beside the depth topic


class Camera(Settings):
    """A visual and a depth stream that look the same way, and the rates that the stack uses."""

    name: Folded[str] = Field(pattern=r"^[a-z]\w*$")
    image_hz: float = Field(gt=0, le=10)
    depth_hz: float = Field(gt=0, le=10)
    topics: DriverCamera | None = None

    @property
    def on_hand(self) -> bool:
        """Such a camera streams only while the arm is out."""
        return self.name == "hand"

    @property
    def image_topic(self) -> str:
        return f"spot/camera/{'hand_color' if self.on_hand else self.name}/image"

    @property
    def depth_topic(self) -> str:
        return f"spot/depth/{self.name}/image"


SPOT_CAMERAS = [
    *(Camera(name=name, image_hz=2, depth_hz=5) for name in ("frontleft", "frontright")),
    *(Camera(name=name, image_hz=1, depth_hz=2.5) for name in ("left", "right", "back")),
    Camera(name="hand", image_hz=2.5, depth_hz=2.5),
]


class Driver(Settings):
    """Another package's nodes, which run the robot."""

    ground_frame: str  # on the floor under the body
    cmd_vel: str = "/cmd_vel"
    body_pose: str = "/body_pose"  # CHAMP's Pose topic for the body's height and tilt
    scan: str = ""  # a LaserScan topic; it may stay silent
    namespace: str = "/spot"  # of spot_ros's services and status topics


class Profile(Settings):
    version: Literal[1] = 1
    backend: Folded[Literal["sim", "spot", "topics", "spot_ros"]]
    cameras: list[Camera] = Field(SPOT_CAMERAS, min_length=1, max_length=12)
    frames: FrameNames = FrameNames()
    driver: Driver | None = None
    start_stopped: bool = True  # until a person calls spot/estop/release
    # By node; the settings file overrides them.
    settings: Annotated[dict[str, Any], checked_by(settings_by_node)] = Field({})

    @model_validator(mode="after")
    def _check_back_end(self) -> Any:
        if not self.body_cameras:
            raise ValueError("cameras needs one that is not the hand's")
        if self.backend in ("topics", "spot_ros"):
            if self.driver is None or not all(camera.topics for camera in self.cameras):
                raise ValueError(f"the back end {self.backend} needs driver, and cameras' topics")
            if self.has_arm:
                raise ValueError(f"the back end {self.backend} has no arm; remove the hand camera")
        if self.backend == "spot" and self.frames.odom not in ("odom", "vision"):
            raise ValueError("frames.odom must be one of Spot's own, odom or vision")
        return self

    @property
    def body_cameras(self) -> list[Camera]:
        return [camera for camera in self.cameras if not camera.on_hand]

    @property
    def has_arm(self) -> bool:
        """Without one, people put items on Spot's back and take them off."""
        return any(camera.on_hand for camera in self.cameras)


def load_profile(name: str | Path) -> Profile:
    """From a path, or by the name of a shipped profile."""
    return load(Profile, find_config("profile", str(name)))


def info_topic(image_topic: str) -> str:
    """The CameraInfo topic beside an image topic."""
    return image_topic.rpartition("/")[0] + "/camera_info"
