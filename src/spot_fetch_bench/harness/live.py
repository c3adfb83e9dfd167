"""Joining a running stack as one more node."""

import contextlib
import os
from collections.abc import Iterator

import rospy

from spot_fetch.processes import free_port
from spot_fetch.ros.graph import join_graph
from spot_fetch_sim.launcher import running
from spot_fetch_sim.scenario import load_scenario


@contextlib.contextmanager
def idle_stack(name: str, **launch_arguments: object) -> Iterator[None]:
    """The whole stack and the twin, in real time, with a mapped room and no job."""
    port = free_port()
    scenario = load_scenario("one-room").model_copy(update={"requests": []})
    with running(scenario, port, headless=True, **launch_arguments) as (progress, _):
        next(line for line in progress if "IDLE" in line)
        os.environ.pop("ROS_HOSTNAME", None)
        os.environ.update(ROS_MASTER_URI=f"http://127.0.0.1:{port}", ROS_IP="127.0.0.1")
        join_graph(name, argv=[], disable_signals=True)
        try:
            yield
        finally:
            rospy.signal_shutdown("done")
