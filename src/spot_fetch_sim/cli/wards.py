"""The arguments that choose a ward."""

import argparse
from pathlib import Path

from spot_fetch.settings import validate
from spot_fetch_sim.scenario import Scenario, load_scenario


def add_ward_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a scenario file, or the name of a shipped one"
    parser.add_argument("scenario", nargs="?", default="demo", help=about)
    about = "generate this ward, or furnish a floor plan or world by it"
    parser.add_argument("--ward-seed", type=int, metavar="N", help=about)
    ward = parser.add_mutually_exclusive_group()
    ward.add_argument("--world", type=Path, metavar="FILE.world", help="a Gazebo SDF world")
    ward.add_argument(
        "--floor-plan", type=Path, metavar="MAP.yaml", help="a map_server or JSON floor plan"
    )
    parser.add_argument(
        "--objects", type=Path, metavar="DIR", help="the items, as listed in DIR/index.csv"
    )
    parser.add_argument(
        "--people", type=Path, metavar="DIR", help="Gazebo models for the twin's people to wear"
    )
    parser.add_argument("--known-map", action="store_true", help="give the stack the walls")


def chosen_scenario(args: argparse.Namespace) -> Scenario:
    values = load_scenario(args.scenario).model_dump()
    if args.ward_seed is not None:
        values |= {"ward_seed": args.ward_seed, "ward": None}
    if args.floor_plan:
        values |= {"floor_plan": args.floor_plan.resolve(), "ward": None, "world": None}
    if args.world:
        values |= {"world": args.world.resolve(), "ward": None, "floor_plan": None}
    if args.people:
        values["people"] = args.people.resolve()
    if args.objects:
        values["objects"] = args.objects.resolve()
    values["known_map"] |= args.known_map
    return validate(Scenario, values, "")
