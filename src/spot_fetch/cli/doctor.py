"""spot-fetch doctor: check a set-up and say how to mend it. It never moves the robot."""

import argparse
import importlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch import priors
from spot_fetch.errors import InputError, SpotFetchError
from spot_fetch.interaction.likeness import NO_MODEL, load_likeness
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.microphone import listen_briefly
from spot_fetch.interaction.speech.models import choose_models
from spot_fetch.perception.detector import Detector
from spot_fetch.robot.address import Address, read_credentials
from spot_fetch.robot.profile import Profile, load_profile
from spot_fetch.settings import validate
from spot_fetch.stack import CRITICAL_NODES, merged, read_settings_file, settings_class

Check = tuple[str, Callable[[], str]]  # gives what it found, or raises with the remedy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--profile", help="a file or a shipped name; by default spot with --host, else twin")
    add("--settings", type=Path, metavar="FILE")
    add("--model", metavar="FILE")
    add("--host", help="also log in to the robot at this address")
    add("--power-on", action="store_true", help="power its motors on and off, to test the lockout")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    profile = load_profile(args.profile or ("spot" if args.host else "twin"))
    own = read_settings_file(args.settings) if args.settings else {}
    values = merged(profile.settings, own)
    values["yolo_detection"] |= {"model": args.model} if args.model else {}
    values["spot_interface"] |= {"host": args.host} if args.host else {}
    priors.configure(values)
    well = True
    for name, check in _checks(profile, values, getattr(args, "power_on", False)):
        try:
            ok, detail = True, check()
        except SpotFetchError as error:
            ok, detail = False, str(error)
        well &= ok
        as_json = json.dumps({"check": name, "ok": ok, "detail": detail})
        print(as_json if args.json else f"{'ok' if ok else 'FAIL':5}{name:14}{detail}", flush=True)
    return 0 if well else 1


def _checks(profile: Profile, values: dict[str, dict[str, Any]], power_on: bool) -> Iterator[Check]:
    def settings(node: str) -> Any:
        _ros()
        return validate(settings_class(node), values[node], f"settings of {node}")

    def detector() -> str:
        model = settings("yolo_detection").model
        loaded = Detector(model)
        loaded.check_fit(simulated=profile.backend in ("sim", "topics"))
        if profile.backend == "sim":
            return str(model)
        return f"{model}; {_keeps_up(loaded, settings('yolo_detection').body_input_px, profile)}"

    yield "ROS", _ros
    yield "network", _network
    yield "settings", lambda: f"of {len([settings(node) for node in CRITICAL_NODES])} nodes"
    yield "detector", detector
    yield "speech", partial(_program, "espeak-ng")
    if profile.backend in ("spot", "spot_ros"):
        yield "hearing", lambda: _hearing(settings("conversation_server"))
        yield "microphone", lambda: _microphone(settings("conversation_server"))
    if profile.backend == "sim":
        yield "twin", _rendering
    elif profile.backend == "spot_ros":
        yield "spot_msgs", lambda: _need("spot_msgs.msg", "source spot_ros's workspace").__file__
    elif profile.backend == "spot":
        given = {k: v for k, v in values["spot_interface"].items() if k in Address.model_fields}
        address = validate(Address, given, "settings of spot_interface")
        yield from _spot_checks(profile, address, power_on)


def _spot_checks(profile: Profile, address: Address, power_on: bool) -> Iterator[Check]:
    yield "credentials", lambda: f"for {read_credentials().username}"
    try:
        from spot_fetch.robot.spot import checkup, login
    except ImportError:
        yield "bosdyn-client", lambda: _need("bosdyn.client", "run scripts/setup --with spot")
        return
    yield "spot_wrapper", lambda: login.wrapper_class().__module__
    if address.host:
        yield from checkup.checks(address, profile, power_on)


def _keeps_up(detector: Detector, side_px: int, profile: Profile) -> str:
    """Spot halts whenever a body camera's detections are late."""
    image, times_s = np.zeros((480, 640, 3), np.uint8), []
    for _ in range(4):
        start_s = time.process_time()  # other programs, which may end, do not count
        wall_s = time.monotonic()
        detector.detect(image, side_px)
        times_s.append(min(time.monotonic() - wall_s, time.process_time() - start_s))
    needed_hz, each_s = sum(camera.image_hz for camera in profile.body_cameras), min(times_s)
    if each_s * needed_hz > 1:
        raise InputError(
            f"an image takes {1000 * each_s:.0f} ms, too long for {needed_hz:g} a second; "
            "use an int8 ONNX model, a GPU or a smaller body_input_px"
        )
    return f"{1000 * each_s:.0f} ms an image"


def _hearing(settings: ConversationSettings) -> str:
    """Spot works without either model, so their lack is told but fails nothing."""
    models = choose_models(settings)
    return "; ".join([models.notice or models.engine, *([] if load_likeness() else [NO_MODEL])])


def _microphone(settings: ConversationSettings) -> str:
    if settings.audio not in ("auto", "microphone"):
        return f"not used, since audio is '{settings.audio}'"
    samples = listen_briefly(settings.microphone_index)
    if not len(samples):
        raise InputError("there is none, and Spot has none; plug in a USB one, or set audio: off")
    if not np.ptp(samples):
        raise InputError("it gives only silence; unmute it with alsamixer, or set microphone_index")
    return f"the room is at {20 * np.log10(samples.std()):.0f} dB of full scale"


def _need(module: str, remedy: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"cannot import {error.name}; {remedy}") from error


def _program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise InputError(f"{name} is not installed; run scripts/setup")
    return path


def _ros() -> str:
    _need("spot_fetch.msg", "start this with scripts/run, or source your workspace")
    return _program("roslaunch")


def _network() -> str:
    if not (address := os.environ.get("ROS_HOSTNAME") or os.environ.get("ROS_IP")):
        raise InputError("ROS would listen on every interface; export ROS_IP=127.0.0.1")
    local = address == "localhost" or address.startswith("127.")
    return address if local else f"{address}; whoever can reach this computer can drive Spot"


def _rendering() -> str:
    try:
        from spot_fetch_sim.robot.renderer import Renderer
        from spot_fetch_sim.scenario import load_scenario
        from spot_fetch_sim.world.mujoco_world import World

        Renderer(World(load_scenario("one-room").build_ward())).close()
    except ModuleNotFoundError as error:
        raise InputError(f"{error.name} is missing; install the extra 'sim'") from error
    except Exception as error:  # OpenGL's errors share no base class
        raise InputError(f"MuJoCo cannot render ({error}); install libosmesa6") from error
    return "renders"
