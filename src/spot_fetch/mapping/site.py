"""A site: a folder with what people say about a building, and what Spot has learnt there.

`site.yaml` is the people's, and is never rewritten. `ward.json` adds what the ward server's admin
has drawn. `saved.json` is Spot's. It names the map that belongs to it and is replaced last, so a
save that is cut short leaves the one before it whole.
"""

import json
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import cv2
import numpy as np
from pydantic import Field

from spot_fetch.errors import InputError
from spot_fetch.files import find_named, read_json, read_yaml, write_atomically
from spot_fetch.geometry import Pose, Vector
from spot_fetch.mapping.doors import Door
from spot_fetch.mapping.floor_plan import read_floor_plan
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import load_map, save_map
from spot_fetch.mapping.zones import Coordinate, Zone
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON
from spot_fetch.settings import Folded, Settings, validate

_ABOUT, _SAVED, _CANDIDATES = "site.yaml", "saved.json", "candidates.json"
LAYOUT_FILE = "ward.json"
_MAX_SAVED_BYTES = 20_000_000
_PERSON_MARK_M, _PERSON_M2 = 0.3, 0.4
_Point = tuple[float, float, float]
SharpsRule = Literal["ask-staff", "allow", "refuse"]


class Place(Settings):
    x_m: Coordinate
    y_m: Coordinate
    yaw_rad: float | None = None  # the way that the thing there faces

    @property
    def xy_m(self) -> tuple[float, float]:
        return self.x_m, self.y_m

    @property
    def pose(self) -> Pose:
        """With a yaw of NaN, for any heading, if it has none."""
        return Pose(self.x_m, self.y_m, math.nan if self.yaw_rad is None else self.yaw_rad)


class Fiducial(Settings):
    """An AprilTag that hangs upright. No two in a site may have the same id."""

    x_m: Coordinate
    y_m: Coordinate
    yaw_rad: float = Field(ge=-7, le=7)  # the way that it faces

    @property
    def pose(self) -> Pose:
        return Pose(self.x_m, self.y_m, self.yaw_rad)


_DoorName = Annotated[str, Field(min_length=1, max_length=60)]  # as its controller spells it


class About(Settings):
    """What people have written about the site."""

    version: Literal[1] = 1
    name: str = Field("", max_length=100)
    map: str = ""  # a map_server file or a JSON floor plan to start from
    places: dict[str, Place] = Field({}, max_length=500)
    zones: list[Zone] = Field([], max_length=200)
    fiducials: dict[Annotated[int, Field(ge=0, le=586)], Fiducial] = Field({})  # by id
    refuges: dict[str, Place] = Field({}, max_length=100)  # where Spot parks during a fire alarm
    sharps: Folded[SharpsRule] = "ask-staff"  # whether knives and scissors are fetched
    kept: dict[str, str] = Field({}, max_length=500)  # by item, the place to look first
    docks: dict[str, Place] = Field({}, max_length=50)  # where Spot stands to see one
    doors: dict[_DoorName, Door] = Field({}, max_length=200)


_PlaceName = Annotated[Folded[str], Field(min_length=1, max_length=60, pattern=r"^\S+( \S+)*$")]


class Layout(Settings):
    """What is drawn in the ward app. It adds to `site.yaml`, and can take nothing from it."""

    version: Literal[1] = 1
    places: dict[_PlaceName, Place] = Field({}, max_length=400)
    zones: list[Zone] = Field([], max_length=200)
    refuges: dict[_PlaceName, Place] = Field({}, max_length=100)
    docks: dict[_PlaceName, Place] = Field({}, max_length=50)
    doors: dict[_DoorName, Door] = Field({}, max_length=200)  # those of the server's site.yaml

    def over(self, about: About) -> About:
        """A private door becomes a keep-out zone."""
        named = ("places", "refuges", "docks", "doors")
        joined = {key: getattr(self, key) | getattr(about, key) for key in named}
        doors = [*about.doors.items(), *self.doors.items()]
        private = {name: door.zone(name) for name, door in doors if door.private}
        zones = [*about.zones, *self.zones, *private.values()]
        return about.model_copy(update=joined | {"zones": zones})


class Item(Settings):
    label: str
    colour: str
    score: float
    position_m: _Point
    size_m: _Point
    yaw_rad: float
    seen_from_m: _Point

    @classmethod
    def of(cls, seen: Detection) -> "Item":
        return cls(**{name: np.asarray(getattr(seen, name)).tolist() for name in cls.model_fields})

    def as_sighting(self) -> Detection:
        fields: dict[str, Any] = {k: np.array(v) if type(v) is tuple else v for k, v in self}
        return Detection(**fields)


class Saved(Settings):
    """What Spot has learnt there."""

    version: Literal[1] = 1
    revision: int = Field(0, ge=0)  # of saved-map-N.yaml; 0 until the first save
    mapped: bool = False
    home: Pose | None = None
    places: dict[str, Place] = Field({})
    items: list[Item] = Field([])


class _Candidates(Settings):
    """Things on surfaces that have no name."""

    version: Literal[1] = 1
    items: list[Item] = Field([])


class Site:
    """With no folder, it holds only a map to start from, if that, and is never saved."""

    def __init__(self, folder: Path | None = None, map_file: Path | None = None) -> None:
        self.folder, self.about, self.saved = folder, About(), Saved()
        if folder is not None and folder.exists() and not folder.is_dir():
            raise InputError(f"the site {folder} is a file; give its folder")
        if folder is not None and (folder / _ABOUT).exists():
            written = read_yaml(folder / _ABOUT, as_text=True)
            self.about = validate(About, written, str(folder / _ABOUT))
            if not self.about.model_fields_set:  # its keep-out zones may have been lost
                raise InputError(f"{folder / _ABOUT} is empty; restore it, or remove it")
        self.written, self.layout, self._layout_stamp = self.about, Layout(), 0
        self.about = self.layout.over(self.written)
        self.follow_layout()
        if folder is not None and (path := folder / _SAVED).exists():
            self.saved = validate(Saved, read_json(path, _MAX_SAVED_BYTES), str(path))
        self._unnamed = _Candidates()
        if folder is not None and (path := folder / _CANDIDATES).exists() and self.saved.revision:
            self._unnamed = validate(_Candidates, read_json(path, _MAX_SAVED_BYTES), str(path))
        self._plan = map_file
        if folder and self.about.map and not map_file:
            self._plan = find_named(folder / _ABOUT, self.about.map)

    def follow_layout(self) -> bool:
        """Whether `ward.json` has changed since the last call, and `about` with it."""
        path = self.folder and self.folder / LAYOUT_FILE
        if not (path and path.exists()) or (stamp := path.stat().st_mtime_ns) == self._layout_stamp:
            return False
        self._layout_stamp = stamp
        self.layout = validate(Layout, read_json(path, _MAX_SAVED_BYTES), str(path))
        self.about = self.layout.over(self.written)
        return True

    @property
    def map_file(self) -> Path | None:
        return self._map_of(self.saved.revision) if self.saved.revision else self._plan

    @property
    def mapped(self) -> bool:
        return self.saved.mapped or self._plan is not None

    def grid(self) -> Grid | None:
        return load_map(self.map_file) if self.map_file else None

    def plan(self) -> Grid | None:
        """The map that Spot was given, without what it has seen since."""
        return load_map(self._plan) if self._plan else None

    def places(self) -> dict[str, Place]:
        is_json = self._plan is not None and self._plan.suffix.lower() == ".json"
        cabinets = read_floor_plan(self._plan).places() if self._plan and is_json else {}
        of_plan = {name: Place(**front._asdict()) for name, front in cabinets.items()}
        return of_plan | self.saved.places | self.about.places

    def items(self) -> list[Detection]:
        return [item.as_sighting() for item in self.saved.items]

    def candidates(self) -> list[Detection]:
        return [item.as_sighting() for item in self._unnamed.items]

    def save(
        self,
        grid: Grid,
        known: Sequence[Detection],
        places: dict[str, Place],
        home: Pose | None,
        mapped: bool,
        candidates: Sequence[Detection] = (),
    ) -> None:
        folder = self.folder
        assert folder is not None
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {folder}: {error.strerror}; choose another") from error
        if not (folder / _ABOUT).exists():
            name = json.dumps(folder.name[:100], ensure_ascii=False)
            write_atomically(
                folder / _ABOUT, f"version: 1\nname: {name}\nplaces: {{}}\nzones: []\n"
            )
        items = [Item.of(seen) for seen in known if seen.label != PERSON]
        revision = self.saved.revision + 1
        saved = Saved(revision=revision, mapped=mapped, home=home, places=places, items=items)
        save_map(grid, self._map_of(revision))
        self._unnamed = _Candidates(items=[Item.of(replace(c, label="")) for c in candidates])
        if candidates or (folder / _CANDIDATES).exists():
            write_atomically(folder / _CANDIDATES, self._unnamed.model_dump_json())
        write_atomically(folder / _SAVED, saved.model_dump_json(indent=1))
        self.saved = saved
        for path in folder.iterdir():  # the one before stays, for whoever is reading it
            old = re.fullmatch(r"saved-map-(\d+)\.(yaml|pgm)", path.name)
            cut_short = re.fullmatch(r"\.(saved|candidates).*\.\w{32}", path.name)
            if cut_short or (old and int(old[1]) < revision - 1):
                path.unlink(missing_ok=True)

    def _map_of(self, revision: int) -> Path:
        return (self.folder or Path()) / f"saved-map-{revision}.yaml"


def site_folder(name: str) -> Path:
    """A path, or a bare name, which stands for a folder in ROS_HOME."""
    if os.sep in name or name in (".", ".."):
        return Path(name).expanduser()
    return Path(os.environ.get("ROS_HOME") or Path.home() / ".ros", "spot_fetch", "sites", name)


def existing_site(name: str) -> Path:
    """For a command: a folder here goes before one of that name in ROS_HOME."""
    folder = Path(name) if Path(name).is_dir() else site_folder(name)
    if not folder.is_dir():
        raise InputError(f"there is no site {name}; check its folder")
    return folder


def without_people(grid: Grid, stood_m: Sequence[Vector]) -> Grid:
    """With passers-by taken away, and whatever small thing is mapped where someone has stood."""
    grid = grid.without_passers()
    _, islands, stats, _ = cv2.connectedComponentsWithStats((~grid.free).astype(np.uint8))
    small = stats[:, cv2.CC_STAT_AREA] * grid.resolution_m**2 < _PERSON_M2
    around_m = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1).T * _PERSON_MARK_M
    touched = grid.sample(np.reshape(stood_m, (-1, 1, 2)) + around_m, islands, 0).astype(int)
    grid.cells[np.isin(islands, touched[small[touched] & (touched > 0)])] = 0
    return grid
