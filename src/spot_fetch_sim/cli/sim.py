"""spot-fetch sim: a mission in the twin, through roslaunch and the real nodes."""

import argparse
import contextlib
import itertools
import json
import math
import os
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, get_args

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.manipulation.skills import GraspMode
from spot_fetch.mapping.site import Site
from spot_fetch.processes import free_port
from spot_fetch.settings import validate
from spot_fetch_sim.actors.teacher import taught_labels, teach_objects
from spot_fetch_sim.cli.serving import serving
from spot_fetch_sim.cli.wards import add_ward_arguments, chosen_scenario
from spot_fetch_sim.evaluation.report_page import report_page
from spot_fetch_sim.launcher import simulate
from spot_fetch_sim.robot.sensors import Conditions
from spot_fetch_sim.scenario import MAX_REQUESTS, PROFILES, Scenario
from spot_fetch_sim.world.stocking import fetchable_classes
from spot_fetch_sim.world.ward import ItemLabel

_REQUESTS_AN_HOUR = 7.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_ward_arguments(parser)
    add(
        "--deliveries",
        type=int,
        metavar="N",
        help="ask for N items; 0 runs until Ctrl-C, for your own requests",
    )
    add("--hours", type=float, metavar="H", help="requests keep arriving for H simulated hours")
    add("--robots", type=int, metavar="N", help="N whole stacks share the ward and one queue")
    add("--doors", choices=("none", "automatic", "manual"), help="in a generated ward's doorways")
    add("--teach", action="store_true", help="teach the objects with no COCO class; ask for those")
    add("--item", help="ask for this item")
    add(
        "--profile",
        type=str.lower,
        choices=PROFILES,
        default="spot",
        help="the robot that the twin plays",
    )
    add("--grasp", choices=get_args(get_args(GraspMode)[0]), help="who picks")
    add("--model", type=Path, metavar="FILE", help="the detector, set up as on the robot")
    add("--conditions", type=str.lower, choices=get_args(Conditions), help="of the sensors")
    add("--real-time", action="store_true", help="the clock does not wait for the stack")
    add("--fault", action="append", default=[], metavar="NAME@SECONDS", help="inject a fault")
    add("--settings", type=Path, metavar="FILE", help="the stack's settings")
    add("--site", type=Path, metavar="DIR", help="start from this site, and save to it")
    add("--audio", metavar="SOURCE", help="the conversation server's audio setting")
    about = "run the ward app too, until Ctrl-C; with this computer's IP address, for phones"
    add("--serve", nargs="?", const="", metavar="ADDRESS", help=about)
    add("--watch", action="store_true", help="open the smartwatch panel")
    add("--headless", action="store_true", help="open no window")
    add("--port", type=int, default=0, help="of the ROS master; by default a free one")
    add(
        "--report",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the referee's report: a web page if FILE ends in .html, or else JSON",
    )
    add("--picture", type=Path, metavar="FILE", default=Path("spot-fetch-run.png"), help="PNG")
    add("--video", type=Path, metavar="FILE", help="MP4 or GIF")
    add("--record", type=Path, metavar="FILE", help="a rosbag of the cameras and the pose")
    add("--rviz", action="store_true", help="open RViz")
    add("--json", action="store_true", help="print only the report")


def run(args: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="spot_fetch_site_") as scratch:
        if (args.teach or args.serve is not None) and not args.site:
            args.site = Path(scratch, "site")
        return _run(args, Path(scratch))


def _run(args: argparse.Namespace, scratch: Path) -> int:
    Site(args.site).grid()
    scenario = _scenario(args)
    scenario.build_ward()  # so that a bad site or floor plan is refused before anything starts
    for path in filter(None, (*args.report, args.picture, args.video, args.record)):
        if path.is_dir() or not os.access(path.resolve().parent, os.W_OK):
            raise InputError(f"cannot write {path}; choose a file in a folder that exists")
    if not 0 <= args.port < 65536:
        raise InputError("--port must be 0 to 65535")
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)

    def tell(line: str) -> None:
        print(line, file=sys.stderr if args.json else sys.stdout, flush=True)

    port = args.port or free_port()
    space = "spot_fetch" if args.profile.startswith("champ") else scenario.namespaces[0].rstrip("/")
    space = space and f" ROS_NAMESPACE={space}"
    tell(f"Starting the stack. To talk to it: export ROS_MASTER_URI=http://127.0.0.1:{port}{space}")
    files = {
        name: getattr(args, name).resolve()
        for name in ("picture", "video", "settings", "record", "site", "model")
        if getattr(args, name)
    }
    headless = args.headless or not os.environ.get("DISPLAY")
    options = {name: getattr(args, name) for name in ("profile", "watch", "rviz", "audio")}
    with contextlib.ExitStack() as stack:
        if args.serve is not None and not scenario.is_shift:  # which has a server of its own
            files["ward"] = stack.enter_context(serving(scratch, args.site, args.serve, tell))
        report = simulate(scenario, tell, port, headless=headless, **options, **files)
    for path in args.report:
        if path.suffix.lower() in (".html", ".htm"):
            write_atomically(path, report_page(report, args.picture.read_bytes()))
        else:
            write_atomically(path, json.dumps(report, indent=1) + "\n")
    print(json.dumps(report) if args.json else _summary(report, args.picture))
    return 0 if report["success"] else 1


def _scenario(args: argparse.Namespace) -> Scenario:
    values = chosen_scenario(args).model_dump()
    if args.deliveries is not None and not 0 <= args.deliveries <= MAX_REQUESTS:
        raise InputError(f"--deliveries must be 0 to {MAX_REQUESTS}")
    by_default = values["objects"] and values["requests"] == Scenario().model_dump()["requests"]
    if args.teach:
        teach_objects(
            args.site, values["objects"], values["ward_seed"], partial(print, file=sys.stderr)
        )
    taught = taught_labels(args.site, values["objects"])
    values |= {k: v for k in ("hours", "robots", "doors") if (v := getattr(args, k)) is not None}
    is_shift = validate(Scenario, values, "").is_shift
    if is_shift and (args.profile != "spot" or args.serve or args.audio or args.teach):
        raise InputError(
            "hours, robots and doors do not go with --profile, --audio, --teach or --serve ADDRESS"
        )
    asks = args.deliveries is not None or args.item or args.teach or args.hours
    if asks or (by_default and args.scenario == "demo"):
        items = itertools.cycle(_items_to_ask_for(args, values["objects"], taught))
        usual = min(math.ceil(_REQUESTS_AN_HOUR * args.hours), MAX_REQUESTS) if args.hours else 1
        count = usual if args.deliveries is None else args.deliveries
        values["requests"] = [
            {"item": item, "taught": item.lower() in taught}
            for item in itertools.islice(items, count)
        ]
    if args.serve is not None and args.deliveries is None and not args.item:
        values |= {"requests": [], "round": [], "goal": None, "confirms": False}
    values |= {"faults": values["faults"] + args.fault, "grasp": args.grasp or values["grasp"]}
    values["conditions"] = args.conditions or values["conditions"]
    values["real_time"] |= args.real_time
    return validate(Scenario, values, "")


def _items_to_ask_for(
    args: argparse.Namespace, objects: Path | None, taught: list[str]
) -> list[str]:
    """The taught things, and the usual classes or else the others that Spot fetches."""
    classes = [] if args.teach else fetchable_classes(objects)
    if objects is not None and args.model:
        from spot_fetch.perception.detector import Detector

        known = Detector(args.model).labels
        classes = [kind for kind in classes if kind in known]
    classes = taught + ([kind for kind in classes if kind in get_args(ItemLabel)] or classes)
    if not (classes or args.item or args.deliveries == 0):
        raise InputError(
            f"{objects} holds nothing that Spot fetches and the detector knows;"
            " give an object a coco_class such as cup"
        )
    return list(dict.fromkeys(filter(None, [args.item, *classes])))


def _summary(report: dict[str, Any], picture: Path) -> str:
    rows = {
        "Verdict": "SUCCESS" if report["success"] else "FAILED",
        "Delivered": (
            f"{report['delivered']} of {report['requested']}" if report["requested"] else ""
        ),
        "Visited": ", ".join(report["visited"]),
        "Charges": report["charges"] or "",
        "Collisions": report["collisions"],
        "Floor mapped": f"{report['coverage']:.1%}",
        "Nearest person": f"{report['min_person_distance_m']:.2f} m",
        "Time": f"{report['sim_time_s']:.0f} s simulated, {report['wall_time_s']:.0f} s real",
        "Spot is": report["final_posture"]
        + (f" ({report['halt_reason']})" if report["halt_reason"] else ""),
        "Picture": picture,
    }
    problems = [f"{'Problem':16}{problem}" for problem in report["problems"]]
    reasons = [f"{'Spot said':16}{job['reason']}" for job in report["jobs"] if job["reason"]]
    return "\n".join(
        [
            "",
            *(f"{name:16}{value}" for name, value in rows.items() if value != ""),
            *problems,
            *reasons,
        ]
    )
