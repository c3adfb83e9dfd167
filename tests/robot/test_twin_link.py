from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Client

import numpy as np
import pytest
from support.bench_twin import standing_twin

from spot_fetch.robot import wire
from spot_fetch.robot.protocol import LinkError, RobotError
from spot_fetch.robot.twin_link import connect_to_twin
from spot_fetch_sim.robot.server import RobotServer


@pytest.fixture
def ask():
    with standing_twin() as twin, ThreadPoolExecutor(1) as client:
        server = RobotServer(twin.robot)
        link = connect_to_twin(lambda: server.path)

        def ask(method, *arguments, link_up=True):
            reply = client.submit(getattr(link, method), *arguments)
            while not reply.done():
                server.serve(0.01, link_up)
            return reply.result()

        yield ask
        server.close()


def test_states_and_images_cross_the_link(ask):
    assert ask("state").odom_from_body[2, 3] == pytest.approx(0.4)
    depth, visual = ask("image", "back", True), ask("image", "back", False)
    assert (depth.pixels.shape, depth.pixels.dtype, depth.lens.fx_px) == (
        (240, 424),
        np.uint16,
        215.3,
    )
    assert visual.pixels.shape == (480, 640, 3)


@pytest.mark.parametrize("secret", ["base", "step", "_world", "__dict__x"])
def test_nothing_but_the_robot_protocol_can_be_asked_for(ask, secret):
    with pytest.raises(RobotError, match="no call"):
        ask(secret)


def test_a_dead_link_is_told_from_a_refusal(ask):
    with pytest.raises(LinkError):
        ask("state", link_up=False)
    with pytest.raises(LinkError):
        connect_to_twin(lambda: "/nonexistent").state()


def test_a_client_that_freezes_in_the_middle_of_an_image_is_hung_up_on():
    with standing_twin() as twin:
        server = RobotServer(twin.robot)
        with Client(server.path, "AF_UNIX") as frozen:
            wire.send(frozen, ["image", ["back", False]])
            for _ in range(2):
                server.serve(1.0)
            with pytest.raises((EOFError, OSError)):
                wire.receive(frozen)
        server.close()
