"""Setting up for a shift as an installer would: a site for each robot, logins, and the server.

A site holds what a building's drawings give: walls, doors, docks and named places.
"""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spot_fetch.files import write_atomically
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import save_map
from spot_fetch.resources import package_file
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.world.gazebo.layout import map_of_walls
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import REQUESTER_PLACE, Ward
from spot_fetch_ward import doors
from spot_fetch_ward.trial import ROBOT, TrialServer

_OF_THE_STACK = ("settings", "model", "grasp")
_OF_THE_FIRST = ("record", "watch", "rviz")
_OF_THE_TWIN = ("scenario", "report", "picture", "video")


@contextlib.contextmanager
def commissioned(
    scenario: Scenario, folder: Path, arguments: Mapping[str, Any]
) -> Iterator[tuple[Path, TrialServer]]:
    """A launch file with the arguments of sim.launch in it, and the running ward server."""
    ward, sites = scenario.build_ward(), Path(arguments.get("site") or folder / "site")
    names = [space.rstrip("/") for space in scenario.namespaces]
    for name in names:
        write_site(sites / name, ward)
    with contextlib.closing(TrialServer(folder, sites / names[0])) as server:
        root = ElementTree.Element("launch")
        _add(root, "param", name="/use_sim_time", value="true")
        for index, name in enumerate(names):
            given = _given(arguments, _OF_THE_STACK + (_OF_THE_FIRST if index == 0 else ()))
            given |= {"site": sites / name, "state_dir": folder / "state" / name}
            given["ward"] = server.add_login(name or ROBOT)
            group = _add(root, "group", ns=name or "/")
            _add_stack(group, given, list(ward.starts[index].pose))
        if len(names) > 1:
            server.remove_login(ROBOT)
        access = {"password": server.password, "doors_login": server.add_login(doors.LOGIN)}
        server.start()
        _add_twin(root, arguments, access | {"url": server.url})
        write_atomically(file := folder / "shift.launch", ElementTree.tostring(root, "unicode"))
        yield file, server


def write_site(folder: Path, ward: Ward) -> None:
    """Unless it has been written before."""
    if (folder / "site.yaml").exists():
        return
    folder.mkdir(parents=True, exist_ok=True)
    save_map(_walls(ward), folder / "walls.yaml")
    places_m = ward.places_m | {REQUESTER_PLACE: ward.requester.pose.xy.tolist()}
    about = {
        "version": 1,
        "map": "walls.yaml",
        # People point at a map less exactly than they stand.
        "places": {
            n: {"x_m": round(4 * x) / 4, "y_m": round(4 * y) / 4} for n, (x, y) in places_m.items()
        },
        "docks": {f"dock {n}": start.model_dump() for n, start in enumerate(ward.starts, 1)},
        "doors": {name: door.model_dump(exclude={"shut"}) for name, door in ward.doors.items()},
    }
    write_atomically(folder / "site.yaml", json.dumps(about, indent=1))


def _walls(ward: Ward) -> Grid:
    if ward.scenery:
        return map_of_walls(ward.scenery)
    floor = TrueFloor(ward.model_copy(update={"furniture": []}))
    cells = np.where(floor.people, 0, floor.grid.cells).astype(np.int8)
    return Grid(cells, floor.grid.resolution_m, floor.grid.origin)


def _given(arguments: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: arguments[key] for key in keys if arguments.get(key)}


def _add(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {key: str(value) for key, value in values.items()})


def _add_stack(group: ElementTree.Element, given: dict[str, Any], start: list[float]) -> None:
    is_own_model = str(given.get("model", "models/twin.onnx")).endswith("models/twin.onnx")
    include = _add(group, "include", file=package_file("launch/stack.launch"))
    for key, value in (given | {"profile": "twin" if is_own_model else "twin-as-robot"}).items():
        _add(include, "arg", name=key, value=value)
    _add(group, "param", name="conversation_server/audio", type="str", value="off")
    _add(group, "rosparam", param="localization/start").text = json.dumps(start)  # at its dock


def _add_twin(
    root: ElementTree.Element, arguments: Mapping[str, Any], access: dict[str, Any]
) -> None:
    node = _add(
        root, "node", pkg="spot_fetch", type="twin", name="twin", output="screen", required="true"
    )
    values = _given(arguments, _OF_THE_TWIN) | {"profile": "spot"}
    for key, value in (values | {f"ward/{key}": value for key, value in access.items()}).items():
        _add(node, "param", name=key, type="str", value=value)
    if not arguments.get("headless", True):
        _add(root, "node", pkg="spot_fetch", type="twin_window", name="twin_window")
