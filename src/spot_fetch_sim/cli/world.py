"""spot-fetch world: export a ward as a Gazebo world."""

import argparse
from pathlib import Path

from spot_fetch.files import write_atomically
from spot_fetch_sim.cli.wards import add_ward_arguments, chosen_scenario
from spot_fetch_sim.world.sdf_export import ward_as_sdf


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_ward_arguments(parser)
    parser.add_argument("--out", type=Path, default=Path("ward.world"), help="the SDF file")


def run(args: argparse.Namespace) -> int:
    ward = chosen_scenario(args).build_ward()
    write_atomically(args.out, ward_as_sdf(ward))
    x_m, y_m = ward.start.pose.to_local(ward.requester.pose.xy)
    print(f"Wrote {args.out}. Spot starts at the origin; the requester is at {x_m:.2f} {y_m:.2f}.")
    return 0
