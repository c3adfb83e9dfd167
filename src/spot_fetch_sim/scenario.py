"""Scenario files: the ward, who asks for what, and what goes wrong."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from spot_fetch.errors import InputError
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.manipulation.skills import GraspMode
from spot_fetch.resources import find_config
from spot_fetch.settings import Folded, Settings, load, suggest
from spot_fetch.stack import CRITICAL_NODES
from spot_fetch_sim.mock_spot_api.link import LinkQuality
from spot_fetch_sim.robot.sensors import Conditions, Sensors
from spot_fetch_sim.world.fitting_out import with_docks, with_doors
from spot_fetch_sim.world.floor_plan import ward_from_floor_plan
from spot_fetch_sim.world.gazebo.figures import load_figures
from spot_fetch_sim.world.gazebo.layout import ward_in_world
from spot_fetch_sim.world.gazebo.scenery import load_scenery
from spot_fetch_sim.world.generator import generate_layout
from spot_fetch_sim.world.stocking import Stock
from spot_fetch_sim.world.ward import MAX_ROBOTS, Colour, Placed, Wall, Ward

MAX_REQUESTS = 200
PROFILES = ("spot", "spot-api", "champ", "champ-chvmp")  # the robots that the twin can play
WorldFault = Literal[
    "camera-dropout",
    "camera-blank",
    "link-loss",
    "estop",
    "low-battery",
    "item-moved",
    "item-dropped",
    "door-blocked",
    "person-crossing",
    "carried",
]
DutyFault = Literal["dock-misaligned", "robot-lost"]
FAULTS = (
    *get_args(WorldFault),
    *(f"{how}:{node}" for how in ("kill", "freeze") for node in CRITICAL_NODES),
)
_Name = Annotated[Folded[str], Field(max_length=60)]


class Request(Settings):
    taught: bool = False  # its names are those of taught objects, and no COCO classes
    item: _Name = Field(min_length=1)
    colour: Colour = ""
    # `queue` is by action, during the job before. `external` leaves all the talking to you.
    via: Folded[Literal["conversation", "action", "queue", "external"]] = "conversation"
    moved: bool = False  # just before the request, to another surface
    correct_to: _Name = ""  # refuse the item, and ask for this one
    take_by: Folded[Literal["pull", "word"]] = "pull"

    @field_validator("item", "correct_to")
    @classmethod
    def _as_label(cls, name: str, info: ValidationInfo) -> str:
        try:
            return name if info.data.get("taught") or not name else load_vocabulary().resolve(name)
        except InputError as error:
            raise ValueError(str(error)) from error


def parse_fault(text: str) -> tuple[str, float]:
    """(name, seconds) from NAME@SECONDS."""
    name, _, when = text.strip().lower().partition("@")
    if name not in (known := (*FAULTS, *get_args(DutyFault))):
        raise ValueError(f"unknown fault '{name}'; {suggest(name, known)}")
    try:
        at_s = float(when)
    except ValueError:
        at_s = math.nan
    if not 0 <= at_s < math.inf:
        raise ValueError(f"'{text}' needs a time in seconds, as in {name}@60")
    return name, at_s


class Scenario(Settings):
    version: Literal[1] = 1
    ward_seed: int = Field(1, ge=0, lt=2**32)
    floor_plan: Path | None = None  # a map_server file or a JSON plan, furnished by the seed
    world: Path | None = None  # a Gazebo SDF world, with its own furniture and people
    # Parts of the names of more of the world's models that are people.
    person_models: list[Annotated[str, Field(min_length=1)]] = Field([], max_length=100)
    people: Path | None = None  # a folder of Gazebo models, for the requester and walkers to wear
    known_map: bool = False  # the stack is given the walls, but not its place among them
    objects: Path | None = None  # a folder with an index.csv, in place of the drawn items
    closed_doors: list[Wall] = Field([], max_length=100)  # which no plan shows
    ward: Ward | None = None  # written out in full
    rooms: int = Field(5, ge=2, le=40)  # in a generated ward
    walkers: int = Field(1, ge=0, le=8)  # in a generated or furnished ward
    stock: int = Field(1, ge=1, le=5)  # of each item there, as far as they fit
    # With none, and no round or goal either, the twin runs until it is stopped.
    requests: list[Request] = Field([Request(item="cup")], max_length=MAX_REQUESTS)
    round: list[Folded[str]] = Field([], max_length=50)  # places to visit after the requests
    goal: Placed | None = None  # where to walk in the end
    grasp: GraspMode | None = None  # None keeps the stack's setting
    operator: bool = True  # someone agrees to pick with the tablet
    confirms: bool = True  # the requester says whether an item is right; if not, you do
    doors: Folded[Literal["none", "automatic", "manual"]] = "none"  # in a generated ward
    robots: int = Field(1, ge=1, le=MAX_ROBOTS)  # whole stacks, with one queue
    hours: float | None = Field(None, gt=0, le=168)  # over which the requests arrive
    battery_percent: float = Field(95.0, gt=0, le=100)  # at the start
    faults: list[str] = Field([], max_length=100)
    conditions: Folded[Conditions] = "real"
    sensors: Sensors = Sensors()  # overrides what the conditions set
    real_time: bool = False  # the clock does not wait for the stack
    link: LinkQuality = LinkQuality()  # to the mock of Spot's API
    time_limit_s: float | None = Field(None, gt=0)  # None: enough for the ward and the requests

    @field_validator("faults")
    @classmethod
    def _check_faults(cls, faults: list[str]) -> list[str]:
        for fault in faults:
            parse_fault(fault)
        return faults

    @model_validator(mode="after")
    def _check_one_ward(self) -> Any:
        given = [key for key in ("ward", "floor_plan", "world") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give '{given[0]}' or '{given[1]}', not both")
        if self.known_map and self.floor_plan is None and self.world is None:
            raise ValueError("known_map needs a floor_plan or a world")
        if self.robots == 1 and any(parse_fault(f)[0] == "robot-lost" for f in self.faults):
            raise ValueError("the fault robot-lost needs two robots or more")
        if self.is_shift and (self.round or self.goal):
            raise ValueError("a round or a goal cannot go with hours, robots or doors")
        return self

    @property
    def endless(self) -> bool:
        return not (self.requests or self.round or self.goal)

    @property
    def is_shift(self) -> bool:
        """Whether it runs on a site that is set up, with requests by way of the ward server."""
        has_doors = self.doors != "none" or (self.ward and self.ward.doors)
        return bool(self.hours or self.robots > 1 or has_doors)

    @property
    def namespaces(self) -> list[str]:
        """Of each robot's stack, with its slash. A lone one has none."""
        return [f"spot{n + 1}/" for n in range(self.robots)] if self.robots > 1 else [""]

    def build_ward(self) -> Ward:
        ward = self._stocked_ward()
        if self.doors != "none":
            ward = with_doors(ward, self.doors)
        if self.is_shift and (self.ward is None or len(ward.starts) < self.robots):
            ward = with_docks(ward, self.robots)
        ward = ward.model_copy(update={"other_starts": ward.other_starts[: self.robots - 1]})
        if self.people is not None:
            ward = ward.model_copy(update={"figures": load_figures(self.people)})
        for name in set(self.round) - set(ward.places_m):
            raise InputError(f"round: no place '{name}'; {suggest(name, ward.places_m)}")
        return ward.model_copy(update={"walls": [*ward.walls, *self.closed_doors]})

    def _stocked_ward(self) -> Ward:
        asked = [item for request in self.requests for item in (request.item, request.correct_to)]
        stock = Stock(self.objects, asked, self.stock, self.ward_seed)
        if self.ward is not None:
            return stock.as_written(self.ward)
        if self.world is not None:
            scenery = load_scenery(self.world, self.person_models)
            ward = ward_in_world(scenery, self.ward_seed, self.walkers)
            ward = stock.cluttered(ward, scenery.survey.tops)
            if self.requests and not ward.items:
                raise InputError(
                    f"{self.world} has no level top, 0.3 to 1.15 m high, that Spot can reach"
                    " away from people; add a table"
                )
            return ward
        if self.floor_plan is not None:
            ward = ward_from_floor_plan(self.floor_plan, self.ward_seed, self.walkers, self.stock)
            pieces = [piece for piece in ward.furniture if piece.kind == "table"]
        else:
            ward, pieces = generate_layout(self.ward_seed, self.walkers, self.rooms, self.stock)
        if self.conditions == "ideal" and self.objects is None:
            return ward
        return stock.on_furniture(ward, pieces, cluttered=self.conditions == "real")


def load_scenario(name: str) -> Scenario:
    """From a path, or by the name of a shipped scenario. Its paths start at its own folder."""
    path = find_config("scenario", name)
    scenario = load(Scenario, path)
    paths = {key: value for key, value in scenario if isinstance(value, Path)}
    return scenario.model_copy(
        update={key: (path.parent / value).resolve() for key, value in paths.items()}
    )
