"""From a depth frame with an intruder to the zero command, by the wall clock.

The whole stack runs against the twin in real time, with the hand camera streaming. Spot creeps
forward and back, and a copy of a real frame with a near patch is published beside the camera's.
"""

import queue
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger

from spot_fetch.errors import TaskError
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.ros.convert import twist_message
from spot_fetch.ros.node import latest
from spot_fetch.ros.sensors import depth_m_from_image, image_message
from spot_fetch.srv import MoveJoints
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.live import idle_stack

_TRIALS = 150
_MISSED_S = 1.0  # a trial that takes this long gave no stop
_TARGET_MS = 100
# The cameras read no nearer than 0.25 m. Behind Spot, what is that far off is outside the stop
# zone and only slows it, so the intruder there must be nearer to give a zero command.
INTRUDER_MM = {"frontleft": 260, "back": 200}
INTRUDER_PX = np.s_[80:160, 170:250]
CREEP_MPS = 0.1


def run(bench: Bench) -> list[Row]:
    with idle_stack("latency_bench"):
        return latency_rows(_measure(np.random.default_rng(bench.seed), bench.tell))


def latency_rows(delays_s: list[float]) -> list[Row]:
    """Every trial must meet the target. One with no stop counts as the time that was waited."""
    delays_ms = 1000 * np.array(delays_s)
    return [
        row("trials with no stop", sum(delay_s >= _MISSED_S for delay_s in delays_s), at_most=0),
        row(f"median of {len(delays_s)}, at {CREEP_MPS} m/s (ms)", float(np.median(delays_ms))),
        row("99th percentile (ms)", float(np.percentile(delays_ms, 99)), at_most=_TARGET_MS),
        row("longest (ms)", float(delays_ms.max()), at_most=_TARGET_MS),
    ]


def _measure(rng: np.random.Generator, tell: Callable[[str], None]) -> list[float]:
    outputs: queue.Queue[tuple[float, float]] = queue.Queue()
    rospy.Subscriber(
        "spot/cmd_vel",
        Twist,
        lambda m: outputs.put((time.monotonic(), m.linear.x)),
        tcp_nodelay=True,
    )
    commands, wanted = rospy.Publisher("cmd_vel", Twist, queue_size=1), np.zeros(3)
    topics = [f"spot/depth/{camera}/image" for camera in INTRUDER_MM]
    cameras = [
        (latest(topic, Image), rospy.Publisher(topic, Image, queue_size=1)) for topic in topics
    ]
    time.sleep(6)  # Spot sits down
    rospy.ServiceProxy("spot/stand", Trigger)()
    rospy.ServiceProxy("spot/arm/joints", MoveJoints)(lookout_joints(0), 1.0)
    time.sleep(3)
    rospy.Timer(rospy.Duration.from_sec(0.1), lambda _: commands.publish(twist_message(wanted)))

    def await_speed(condition: Callable[[float], bool], after_s: float, limit_s: float) -> float:
        while True:
            try:
                at_s, speed_mps = outputs.get(timeout=limit_s)
            except queue.Empty:  # a silent safety node has stopped nothing
                return limit_s
            if at_s > after_s + limit_s or (at_s > after_s and condition(speed_mps)):
                return at_s - after_s

    delays_s = []
    for trial in range(_TRIALS):
        frames, intruder = cameras[trial % 2]
        wanted[0] = -CREEP_MPS if trial % 2 else CREEP_MPS
        if await_speed(lambda speed_mps: speed_mps * wanted[0] > 0, time.monotonic(), 10) >= 10:
            raise TaskError("Spot did not start to move, so there is nothing to stop")
        time.sleep(rng.uniform(0.1, 0.4))
        image = _with_intruder(frames.get(), list(INTRUDER_MM.values())[trial % 2])
        sent_s = time.monotonic()
        intruder.publish(image)
        delays_s.append(await_speed(lambda speed_mps: speed_mps == 0, sent_s, _MISSED_S))
        tell(f"trial {trial + 1}: {1000 * delays_s[-1]:.0f} ms")
    return delays_s


def _with_intruder(image: Any, intruder_mm: int) -> Any:
    depth_mm = (depth_m_from_image(image) * 1000).astype(np.uint16)
    depth_mm[INTRUDER_PX] = intruder_mm
    return image_message(image.header, depth_mm)
