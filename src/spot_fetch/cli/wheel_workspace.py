"""ROS for an installation by pip, which has no catkin workspace.

A small one is made in the user's cache on first use: the messages, a program for each node, and
links to the launch files. It needs only Debian's ROS packages.
"""

import hashlib
import importlib.util
import os
import pkgutil
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import spot_fetch
from spot_fetch.errors import InputError
from spot_fetch.resources import cache_folder, package_file

_DEBIAN_PYTHON, _DEBIAN_SHARE = "/usr/lib/python3/dist-packages", Path("/usr/share")
_GENACTION = Path("/usr/lib/actionlib_msgs/genaction.py")
_MESSAGE_PACKAGES = ("actionlib_msgs", "geometry_msgs", "nav_msgs", "std_msgs")
_MODULES = (
    *("actionlib", "diagnostic_msgs", "genpy", "map_msgs", "move_base_msgs", "nav_msgs", "rosbag"),
    *("roslaunch", "rospy", "sensor_msgs", "std_srvs", "tf2_ros", "visualization_msgs"),
)
_LINKED = ("config", "launch", "models", "package.xml", "rviz")
_PROGRAM = """\
import os, sys
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from spot_fetch.cli.wheel_workspace import enter
enter()
from {module} import main
sys.exit(main())
"""


def enter() -> None:
    """Make ROS and the messages importable, and the nodes launchable. Catkin's own need nothing."""
    if importlib.util.find_spec("spot_fetch.msg"):
        return
    if _DEBIAN_PYTHON not in sys.path:  # a plain virtual environment does not see them
        sys.path.append(_DEBIAN_PYTHON)
    if missing := _missing_debian_packages():
        raise InputError(f"this command needs ROS; run: sudo apt install {' '.join(missing)}")
    folder = cache_folder() / "workspaces" / _fingerprint()
    if not folder.is_dir():
        _build(folder)
    spot_fetch.__path__.append(str(folder / "generated"))
    places = [folder / "share", os.environ.get("ROS_PACKAGE_PATH") or _DEBIAN_SHARE]
    os.environ["ROS_PACKAGE_PATH"] = os.pathsep.join(map(str, places))
    if not os.environ.get("ROS_HOSTNAME"):  # ROS 1 has no authentication
        os.environ.setdefault("ROS_IP", "127.0.0.1")


def _missing_debian_packages() -> list[str]:
    missing = [f"python3-{name}" for name in _MODULES if not importlib.util.find_spec(name)]
    files = {f"ros-{name}": _DEBIAN_SHARE / name / "msg" for name in _MESSAGE_PACKAGES}
    files |= {"libactionlib-msgs-dev": _GENACTION, "rosout": _DEBIAN_SHARE / "rosout"}
    missing += [package for package, path in files.items() if not path.exists()]
    return [package.replace("_", "-") for package in missing]


def _definitions(kind: str) -> list[Path]:
    return sorted(package_file(kind).glob(f"*.{kind}"))


def _programs() -> dict[str, str]:
    """The module of each node that is installed."""
    programs: dict[str, str] = {}
    for package in filter(importlib.util.find_spec, ("spot_fetch", "spot_fetch_sim")):
        nodes = importlib.import_module(f"{package}.nodes")
        names = (found.name for found in pkgutil.iter_modules(nodes.__path__))
        programs |= {name: f"{package}.nodes.{name}" for name in names}
    return programs


def _fingerprint() -> str:
    files = [file for kind in ("msg", "srv", "action") for file in _definitions(kind)]
    facts = [sys.executable, package_file(""), _programs(), _PROGRAM]
    facts += [(file.name, file.read_bytes()) for file in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _build(folder: Path) -> None:
    """In a scratch folder, so that an interrupted or a simultaneous start finds none or all."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=folder.parent))
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; set XDG_CACHE_HOME") from error
    try:
        _generate_messages(scratch / "generated", scratch / "action_messages")
        _make_package(scratch / "share" / "spot_fetch")
        scratch.rename(folder)
    except OSError as error:
        if not folder.is_dir():
            raise InputError(f"cannot make {folder}: {error}; set XDG_CACHE_HOME") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _generate_messages(out: Path, of_actions: Path) -> None:
    from genpy import generate_initpy, generator

    of_actions.mkdir()
    for action in _definitions("action"):
        command = [sys.executable, str(_GENACTION), str(action), "-o", str(of_actions)]
        subprocess.run(command, check=True, capture_output=True)
    search = {name: [str(_DEBIAN_SHARE / name / "msg")] for name in _MESSAGE_PACKAGES}
    search["spot_fetch"] = [str(package_file("msg")), str(of_actions)]
    for kind, maker, files in (
        ("msg", generator.MsgGenerator(), [*_definitions("msg"), *of_actions.iterdir()]),
        ("srv", generator.SrvGenerator(), _definitions("srv")),
    ):
        if maker.generate_messages("spot_fetch", list(map(str, files)), str(out / kind), search):
            raise InputError(f"cannot generate the {kind} classes; install spot_fetch again")
        generate_initpy.write_modules(str(out / kind))


def _make_package(package: Path) -> None:
    package.mkdir(parents=True)
    for name in _LINKED:
        (package / name).symlink_to(package_file(name))
    for name, module in _programs().items():
        # Not a #! line of Python's own, which cannot hold a path with a space.
        command = shlex.join([sys.executable, "-c", _PROGRAM.format(module=module)])
        (package / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (package / name).chmod(0o755)
