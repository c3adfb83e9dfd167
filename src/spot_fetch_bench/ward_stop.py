"""From a tap on Stop in Chromium until the twin's robot reports no velocity, by the wall clock."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rospy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from spot_fetch.errors import TaskError
from spot_fetch.ros.convert import twist_message
from spot_fetch.ros.robot_clients import latest_status
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.browser import PHONE, chromium, logged_in
from spot_fetch_bench.harness.live import idle_stack
from spot_fetch_bench.latency import CREEP_MPS
from spot_fetch_ward.trial import TrialServer

_TRIALS, _TARGET_MS, _STILL_MPS = 40, 300, 0.005
_BRAKING_MPS = 0.8 * CREEP_MPS
_NOTE_TAPS = "addEventListener('pointerdown', () => { window.tappedMs = Date.now() }, true)"


def run(bench: Bench) -> list[Row]:
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        server = stack.enter_context(contextlib.closing(TrialServer(Path(name))))
        server.start()
        stack.enter_context(
            idle_stack("stop_bench", site=Path(name, "site"), ward=server.robot_login)
        )
        page = logged_in(
            stack.enter_context(chromium()), server.url, "staff", server.password, PHONE
        )
        page.evaluate(_NOTE_TAPS)

        def tap() -> float:
            page.get_by_role("button", name="Stop Spot").click()
            return float(page.evaluate("window.tappedMs")) / 1000

        delays_s = _measure(tap, np.random.default_rng(bench.seed), bench.tell)
    braking_ms, delays_ms = 1000 * np.array(delays_s).T
    return [
        row("until it brakes: median (ms)", float(np.median(braking_ms))),
        row("until it brakes: 99th percentile (ms)", float(np.percentile(braking_ms, 99))),
        row(
            f"until at rest: median of {_TRIALS}, at {CREEP_MPS} m/s (ms)",
            float(np.median(delays_ms)),
        ),
        row(
            "until at rest: 99th percentile (ms)",
            float(np.percentile(delays_ms, 99)),
            at_most=_TARGET_MS,
        ),
        row("until at rest: longest (ms)", float(delays_ms.max())),
    ]


def _measure(
    tap: Callable[[], float], rng: np.random.Generator, tell: Callable[[str], None]
) -> list[tuple[float, float]]:
    speeds, status, wanted = [(0.0, 0.0)], latest_status(), np.zeros(3)
    rospy.Subscriber(
        "spot/odometry",
        Odometry,
        lambda m: speeds.append((time.time(), abs(m.twist.twist.linear.x))),
        tcp_nodelay=True,
    )
    commands = rospy.Publisher("cmd_vel", Twist, queue_size=1)
    rospy.Timer(rospy.Duration.from_sec(0.1), lambda _: commands.publish(twist_message(wanted)))
    _await(lambda: status.age_s() < math.inf and status.get().posture == "sitting")

    def is_creeping() -> bool:
        if status.get().posture == "sitting":  # the idle mission sits Spot down after a reset
            rospy.ServiceProxy("spot/stand", Trigger)()
        return speeds[-1][1] > 0.9 * CREEP_MPS and status.get().posture == "standing"

    delays_s: list[tuple[float, float]] = []
    while len(delays_s) < _TRIALS:
        wanted[0] = CREEP_MPS * (-1) ** len(delays_s)
        _await(is_creeping)
        time.sleep(rng.uniform(0.1, 0.3))
        tapped_s = tap()
        _await(lambda: status.get().stop and speeds[-1][1] < _STILL_MPS)
        last_moving = max(i for i, (_, speed_mps) in enumerate(speeds) if speed_mps >= _STILL_MPS)
        if speeds[last_moving + 1][0] > tapped_s:  # or it stood still already
            slowed_s = next(at_s for at_s, mps in speeds if at_s > tapped_s and mps < _BRAKING_MPS)
            delays_s.append((slowed_s - tapped_s, speeds[last_moving + 1][0] - tapped_s))
            tell(f"trial {len(delays_s)}: {np.round(delays_s[-1], 3)} s")
        wanted[0] = 0
        _await(lambda: status.get().posture == "sitting")
        rospy.ServiceProxy("spot/estop/release", Trigger)()
        time.sleep(0.8)
    return delays_s


def _await(condition: Callable[[], object]) -> None:
    deadline_s = time.monotonic() + 30
    while not condition():
        if time.monotonic() > deadline_s:
            raise TaskError("Spot did not walk, stop or sit within 30 s")
        time.sleep(0.05)
