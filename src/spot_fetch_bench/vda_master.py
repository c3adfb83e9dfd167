"""Another maker's VDA 5050 master drives the twin through an order, an update and a cancel."""

import tempfile
from pathlib import Path

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.live import idle_stack
from spot_fetch_bench.peers.vda_master import EVENTS, drive, master_and_robot

_POINTS_M = [(1.2, 0.3), (0.6, -0.9), (0.0, 0.0)]  # from where Spot starts in the one room


def run(bench: Bench) -> list[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        master_and_robot(Path(folder)) as (login, robot_login),
        idle_stack("vda_master", site=Path(folder, "site"), ward=robot_login),
    ):
        events = drive(login, _POINTS_M, 180)
    bench.tell("\n".join(events))
    return [
        row(
            "events as the standard has them",
            sum(map(str.__eq__, events, EVENTS)),
            at_least=len(EVENTS),
        ),
        row("other events and complaints", len([e for e in events if e not in EVENTS]), at_most=0),
    ]
