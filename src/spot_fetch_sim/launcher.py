"""Running sim.launch under a private master, and leaving nothing behind."""

import contextlib
import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from spot_fetch.errors import InputError, TaskError
from spot_fetch.files import write_atomically
from spot_fetch.mapping.map_file import save_map
from spot_fetch.processes import ending_with_parent, free_port
from spot_fetch.resources import package_file
from spot_fetch.stack import CONFIGURABLE_NODES
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.world.gazebo.layout import map_of_walls
from spot_fetch_sim.world.gazebo.scenery import load_scenery

_PROGRESS = re.compile(r"\[ *\d+\.\d s\] .*")
_LOG = "console.log"
_CLEAN_UP_S = 20.0


def simulate(
    scenario: Scenario, tell: Callable[[str], None], port: int = 0, **launch_arguments: object
) -> dict[str, Any]:
    """Run a scenario to its end and return the referee's report."""
    with running(scenario, port or free_port(), **launch_arguments) as (progress, report_file):
        for line in progress:
            tell(line)
        if not report_file.exists():
            raise TaskError(f"the twin ended without a verdict; see {report_file.with_name(_LOG)}")
        return dict(json.loads(report_file.read_text()))


@contextlib.contextmanager
def running(
    scenario: Scenario, port: int, **launch_arguments: object
) -> Iterator[tuple[Iterator[str], Path]]:
    """The lines of progress, and where the report will be.

    The logs are kept after a TaskError, or if SPOT_FETCH_KEEP_LOGS is set.
    """
    if not shutil.which("roslaunch") or "ROS_PACKAGE_PATH" not in os.environ:
        raise InputError("ROS is not set up in this shell; start the command with scripts/run")
    folder = Path(tempfile.mkdtemp(prefix="spot_fetch_"))
    files = {"scenario": folder / "scenario.yaml", "report": folder / "report.json"}
    write_atomically(
        files["scenario"], yaml.safe_dump(scenario.model_dump(mode="json", exclude_defaults=True))
    )
    arguments = {
        **files,
        "state_dir": folder / "state",
        "grasp": scenario.grasp,
        "map": _map_file(scenario, folder) if scenario.known_map else None,
        **launch_arguments,
    }
    keep_logs = bool(os.environ.get("SPOT_FETCH_KEEP_LOGS"))
    try:
        with contextlib.ExitStack() as stack:
            launch_file, first_lines = package_file("launch/sim.launch"), []
            if scenario.is_shift:
                from spot_fetch_sim.commissioning import commissioned  # it needs the ward server

                launch_file, server = stack.enter_context(commissioned(scenario, folder, arguments))
                first_lines = [
                    f"The ward app is at {server.url}; log in as staff with {server.password}"
                ]
                arguments = {}
            lines = stack.enter_context(_roslaunch(folder, port, launch_file, arguments))
            yield itertools.chain(first_lines, _progress(lines, folder / _LOG)), files["report"]
    except TaskError:
        keep_logs = True
        raise
    finally:
        if not keep_logs:
            shutil.rmtree(folder, ignore_errors=True)


def _map_file(scenario: Scenario, folder: Path) -> Path | None:
    if scenario.world is None:
        return scenario.floor_plan
    walls = map_of_walls(load_scenery(scenario.world, scenario.person_models))
    save_map(walls, folder / "walls.yaml")
    return folder / "walls.yaml"


def _progress(lines: Iterator[str], log_file: Path) -> Iterator[str]:
    with log_file.open("w", buffering=1) as log:
        for line in lines:
            log.write(line)
            if progress := _PROGRESS.search(line):
                yield progress.group()
            elif line.partition(": ")[0] in ("twin", *CONFIGURABLE_NODES):  # it refuses to start
                raise InputError(line.partition(": ")[2].strip())


@contextlib.contextmanager
def _roslaunch(
    folder: Path, port: int, launch_file: Path, arguments: dict[str, object]
) -> Iterator[Iterator[str]]:
    environment = {
        key: value
        for key, value in os.environ.items()
        if key not in ("ROS_HOSTNAME", "ROS_NAMESPACE")
    }
    environment |= {
        "ROS_IP": "127.0.0.1",
        "ROS_MASTER_URI": f"http://127.0.0.1:{port}",
        "ROS_HOME": str(folder),
        "PYTHONUNBUFFERED": "1",
    }
    command = [
        "roslaunch",
        f"--port={port}",
        "--skip-log-check",
        "--disable-title",
        "--sigint-timeout=4",
        "--sigterm-timeout=1",
    ]
    command += [
        str(launch_file),
        *(f"{k}:={v}" for k, v in arguments.items() if v is not None),
    ]
    process = subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # a second Ctrl-C must not cut roslaunch's clean-up short
        preexec_fn=ending_with_parent(signal.SIGTERM),
    )
    try:
        yield iter(process.stdout or ())
    finally:
        process.send_signal(signal.SIGINT)
        threading.Thread(target=process.communicate, daemon=True).start()  # or it blocks on output
        deadline_s = time.monotonic() + _CLEAN_UP_S
        while process.poll() is None and time.monotonic() < deadline_s:
            with contextlib.suppress(KeyboardInterrupt):
                time.sleep(0.05)
        # Interrupted while it starts, roslaunch leaves behind what it has just spawned.
        while leftovers := processes_with(f"ROS_HOME={folder}"):
            for pid in leftovers:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.05)


def processes_with(variable: str) -> list[int]:
    """The ids of the processes whose environment holds NAME=VALUE."""
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with contextlib.suppress(OSError):
            if variable.encode() in Path("/proc", name, "environ").read_bytes().split(b"\0"):
                found.append(int(name))
    return found
