"""A real ward server with its broker, and a mock robot behind the real link."""

import contextlib
import os
import ssl
import sys
from pathlib import Path

import httpx
from support.ros import wait_until

from spot_fetch_bench.harness.mock_robot import MockRobot
from spot_fetch_ward.trial import TrialServer


def client(server, user=None, **login):
    trusted = server.url.startswith("https") and ssl.create_default_context(
        cafile=server.certificate
    )
    made = httpx.Client(
        base_url=f"{server.url}/api/v1/", timeout=120, trust_env=False, verify=trusted or True
    )
    if user or login:
        body = login or {"name": user, "password": server.password}
        made.headers["Authorization"] = f"Bearer {made.post('login', json=body).json()['token']}"
        made.cookies.clear()
    return made


def robot_state(staff):
    return staff.get("state").json()["robots"][0]


@contextlib.contextmanager
def running_ward(folder, job_s=1000.0):
    server = TrialServer(folder)
    robot = MockRobot(server.robot_login, folder / "robot", job_s)
    with contextlib.closing(server), contextlib.closing(robot):
        server.start()
        robot.start()
        staff = client(server, "staff")
        wait_until(
            lambda: robot_state(staff)["online"] and staff.get("me").json()["places"], "spot"
        )
        yield server, robot


def serious_faults(page):
    """By axe-core; and anything that is wider than the screen."""
    workspace = Path(os.environ.get("SPOT_FETCH_WS") or Path(sys.prefix).parent)
    page.evaluate((workspace / "web/node_modules/axe-core/axe.min.js").read_text())
    found = page.evaluate("axe.run().then((result) => result.violations)")
    faults = [
        (f["id"], f["nodes"][0]["html"]) for f in found if f["impact"] in ("serious", "critical")
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append(("too wide", page.url))
    return faults


def photograph(page, name):
    """Into the folder that SPOT_FETCH_SCREENS names, if any."""
    if folder := os.environ.get("SPOT_FETCH_SCREENS"):
        page.screenshot(path=Path(folder, f"{name}.png"))
