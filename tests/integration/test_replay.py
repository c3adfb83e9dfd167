import math

from support.ros import Master, end, wait_until
from support.sim import sim

from spot_fetch.cli.main import main
from spot_fetch.files import read_yaml, write_atomically
from spot_fetch.mapping.map_file import load_map
from spot_fetch.resources import package_file
from spot_fetch_sim.scenario import load_scenario
from spot_fetch_sim.world.ward import Placed

START = Placed(x_m=2.6, y_m=2.0, yaw_rad=-0.13)  # facing the cup, so that it is soon on film


def await_the_map_and_the_cup():
    from spot_fetch.ros import world_topics
    from spot_fetch.ros.grids import LatestGrid

    ward, grid, known = load_scenario("one-room").ward, LatestGrid(), world_topics.latest_database()
    cup_m = START.pose.to_local(ward.items[0].pose.xy)
    wait_until(lambda: max(grid.age_s(), known.age_s()) < math.inf, "the nodes")
    wait_until(lambda: grid.get().free.sum() * 0.05**2 > 15, "the room's floor")
    (cup,) = wait_until(lambda: [seen for seen in known.get() if seen.label == "cup"], "the cup")
    assert math.dist(cup.position_m[:2], cup_m) < 0.1


def test_a_recording_gives_the_map_and_the_items_again(tmp_path):
    scenario = read_yaml(package_file("config/scenarios/one-room.yaml")) | {"time_limit_s": 16}
    scenario["ward"]["start"] = START.model_dump()
    write_atomically(tmp_path / "a.yaml", str(scenario))
    sim(tmp_path, "a.yaml", "--record", "a run.bag")
    assert main(["map", "build", f"{tmp_path}/a run.bag", "--out", f"{tmp_path}/built"]) == 0
    assert 15 < load_map(tmp_path / "built/map.yaml").free.sum() * 0.05**2 < 30
    master = Master(tmp_path)
    bag = f"bag:={tmp_path}/a run.bag"
    replay = master.start("roslaunch", f"--port={master.port}", "spot_fetch", "replay.launch", bag)
    try:
        wait_until(master.answers, "the ROS master")
        master.run_client(await_the_map_and_the_cup)
    finally:
        end(replay)
