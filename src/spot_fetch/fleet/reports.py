"""Our own topics, for what VDA 5050 has no word for: the map, items, questions and the site."""

import base64
import hashlib
import io
from typing import Annotated, Literal, Self

import numpy as np
from PIL import Image
from pydantic import BaseModel, ConfigDict, Field

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import MAX_CELLS, UNKNOWN, Grid
from spot_fetch.mapping.site import Layout, Place
from spot_fetch.mapping.zones import Zone
from spot_fetch.navigation.traffic import ROUTE_POINTS

FROM_ROBOT = ("status", "world", "map")
TO_ROBOT = ("site", "plan", "things/+", "fleet", "seen")
MAX_MESSAGE_BYTES = 20_000_000
MAX_ITEMS, MAX_ROUTE_POINTS = 2000, 60
_FREE, _WALL, _UNSEEN = 255, 0, 128
_Text = Annotated[str, Field(max_length=1000)]
_Point = tuple[float, float]


def topic(robot: str, name: str) -> str:
    return f"spot_fetch/v1/{robot}/{name}"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Report(BaseModel):
    """Unknown keys are passed over, so that a newer robot can talk to an older server."""

    model_config = ConfigDict(allow_inf_nan=False)


class Question(Report):
    key: _Text  # the same while the same thing is asked about the same job
    text: _Text
    expects: Literal["request", "yes-no"]
    topic: _Text = ""


class Alert(Report):
    key: _Text
    kind: _Text
    text: _Text
    place: _Text = ""
    position_m: _Point | None = None
    times_raised: int = Field(1, ge=0, lt=2**31)


class HeldJob(Report):
    id: int
    item: _Text
    place: _Text = ""


class Intent(Report):
    """As `navigation.traffic.Intent`."""

    route_m: list[_Point] = Field([], max_length=ROUTE_POINTS)
    waits: bool = False
    cannot_yield: bool = False
    doors: list[_Text] = Field([], max_length=20)


class Duty(Report):
    ready_in_s: float = 0.0  # of charging, before it starts a job
    takes_urgent: bool = False  # it would break off charging for an urgent one
    spare_s: float | None = None  # the work that its battery covers
    speed_mps: float = Field(0.5, gt=0)  # as the crow flies, on the average
    claims_m: list[_Point] = Field([], max_length=10)  # the item and the dock that it goes for


class Peer(Report):
    name: _Text
    pose: tuple[float, float, float]
    intent: Intent = Intent()
    goes_first: bool = False
    is_fixed: bool = False


class Fleet(Report):
    """For one robot: its nearest peers, the claims of all others, and the doors."""

    peers: list[Peer] = []
    claims_m: list[_Point] = []
    firm_claims_m: list[_Point] = []  # of those who win if two claim at once
    doors: dict[str, bool] = {}  # whether each that is heard from is open


class Status(Report):
    linked: bool = False  # the link hears the rest of the stack
    ready: bool = False  # for an order
    state: _Text = ""
    detail: _Text = ""
    stop_reason: _Text = ""  # of a stop that needs a reset
    halt_reason: _Text = ""  # of any cause for taking no work
    battery_percent: int | None = None
    order_id: _Text = ""  # of the job that Spot is working on now, if it came by an order
    question: Question | None = None
    held: list[HeldJob] = Field([], max_length=100)
    alerts: list[Alert] = Field([], max_length=100)
    acknowledged: list[_Text] = Field([], max_length=100)  # keys of alerts closed at the robot
    route_m: list[_Point] = Field([], max_length=MAX_ROUTE_POINTS + 2)
    intent: Intent = Intent()
    duty: Duty = Duty()
    site_revision: int = 0  # the one in force
    site_problem: _Text = ""


class Item(Report):
    label: _Text  # as shown, with its colour
    position_m: _Point
    kind: _Text = ""
    colour: _Text = ""


class World(Report):
    places: dict[_Text, Place] = Field({}, max_length=1000)
    zones: list[Zone] = Field([], max_length=500)
    items: list[Item] = Field([], max_length=MAX_ITEMS)


class MapImage(Report):
    """A grey PNG, whose top row is the grid's last."""

    png: str
    resolution_m: float = Field(gt=0)
    origin: tuple[float, float, float]
    size_px: tuple[int, int]

    @classmethod
    def of(cls, grid: Grid) -> Self:
        pixels = np.select([grid.free, grid.occupied], [_FREE, _WALL], _UNSEEN).astype(np.uint8)
        Image.fromarray(pixels[::-1]).save(stream := io.BytesIO(), "PNG")
        return cls(
            png=base64.b64encode(stream.getvalue()).decode(),
            resolution_m=grid.resolution_m,
            origin=grid.origin,
            size_px=grid.cells.shape[::-1],
        )

    def grid(self) -> Grid:
        try:
            image = Image.open(io.BytesIO(base64.b64decode(self.png)), formats=["PNG"])
            if image.width * image.height > MAX_CELLS:
                raise InputError(f"the plan has more than the limit of {MAX_CELLS} cells")
            pixels = np.asarray(image.convert("L"))[::-1]
        except (OSError, ValueError) as error:
            raise InputError("the plan's image is damaged") from error
        cells = np.select([pixels == _FREE, pixels == _WALL], [0, 100], UNKNOWN).astype(np.int8)
        return Grid(cells, self.resolution_m, Pose(*self.origin))


class SiteOrder(Report):
    """What the ward's admin has set. The plan and each thing come on topics of their own."""

    revision: int = 0
    layout: Layout = Layout()
    things: dict[str, str] = {}  # each name, with the digest of its JSON
