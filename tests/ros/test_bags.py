import gzip
import json

import numpy as np
import pytest
from support.bags import LEVEL, OPTICAL, ROOM_M, STEPS, Walk

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError, InputWarning
from spot_fetch.geometry import apply
from spot_fetch.mapping.map_file import load_map
from spot_fetch.recordings.bag_options import BagOptions
from spot_fetch.ros.bags import read_bag

pytestmark = pytest.mark.filterwarnings("error::spot_fetch.errors.InputWarning")


def off_the_walls_m(points_m):
    return np.abs(points_m[:, None, :2] - ROOM_M[:, :2]).min(axis=(1, 2)).max()


def shows_the_room(path, **options):
    """Returns the topics that were used."""
    recording = read_bag(path, BagOptions(**options))
    points_m = np.vstack(
        [apply(r.odometry.matrix(), s.obstacles_m) for r in recording.readings() for s in r.sweeps]
    )
    assert len(points_m) > 500
    assert off_the_walls_m(points_m) < 0.04
    return recording.topics


def plain(ros=1):
    return Walk(ros).odometry().mount().laser()


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        list(read_bag(path, BagOptions(**options)).readings())
    return str(caught.value)


def test_the_command_maps_a_ros_2_bag_with_its_options_and_no_warning(tmp_path, capsys):
    walk = Walk(2).odometry("world", "chassis").laser(ahead_s=-40).laser("/other", "nowhere")
    options = "--odom-frame world --base-frame chassis --clock-offset -40 --topic scan --json"
    bag, mount = str(walk.write(tmp_path / "run")), ["--mount", "0", "0", "0.3", "0", "0", "0"]
    assert main(["map", "build", bag, "--out", str(tmp_path), *options.split(), *mount]) == 0
    said, grid = capsys.readouterr(), load_map(tmp_path / "map.yaml")
    facts = json.loads(said.out)
    assert (facts["poses"], facts["topics"], said.err) == (STEPS, "/scan", "")
    assert off_the_walls_m(grid.centres_m(*np.nonzero(grid.occupied))) < 0.08
    assert grid.free.sum() * 0.05**2 == pytest.approx(4.04 * 3.05, rel=0.1)


@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_ros_2_bags_are_read_in_each_storage(tmp_path, storage, compression):
    folder = plain(2).write(tmp_path / "run", storage, compression)
    shows_the_room(folder)
    shows_the_room(folder / "metadata.yaml")
    if not compression:
        (folder / "metadata.yaml").unlink()  # as when the recorder was killed
        shows_the_room(folder)
        shows_the_room(next(folder.iterdir()).rename(tmp_path / "no suffix"))


def test_a_bag_may_be_in_gzip(tmp_path):
    packed = gzip.compress(plain().write(tmp_path / "a.bag").read_bytes())
    (tmp_path / "a.bag.gz").write_bytes(packed)
    shows_the_room(tmp_path / "a.bag.gz")


@pytest.mark.parametrize("turn", [(0, 90, 0), (0, 30, 0), (20, 0, 45), (0, -15, 0)])
def test_a_tilted_laser_is_used_only_if_named_and_then_without_floor_and_ceiling(tmp_path, turn):
    walk = plain().mount("t", height_m=0.6, turn=turn).laser("/tilted", "t", 0.6, turn)
    assert shows_the_room(bag := walk.write(tmp_path / "a.bag")) == ["/scan"]
    assert shows_the_room(bag, topics=["tilted"]) == ["/tilted"]


@pytest.mark.parametrize(("height_m", "turn"), [(0.2, (0, 7, 0)), (0.3, (180, 0, 0)), (2, LEVEL)])
def test_a_second_laser_that_is_about_level_adds_only_walls(tmp_path, height_m, turn):
    walk = plain().mount("b", height_m=height_m, turn=turn).laser("/second", "b", height_m, turn)
    assert shows_the_room(walk.write(tmp_path / "a.bag")) == ["/scan", "/second"]


@pytest.mark.parametrize(
    ("odom", "base", "topic"),
    [
        ("robot1/odom", "robot1/base_link", "/tf"),
        ("/ward/r2/odom", "/ward/r2/base_footprint", "/ward/r2/tf"),
        ("r2_odom", "r2_base_link", "/tf"),
        ("odom", "spot/base_link", "/tf"),
        ("world", "chassis", "/wheel_odometry"),
    ],
)
def test_frames_are_found_under_any_prefix_or_from_the_odometry(tmp_path, odom, base, topic):
    walk = Walk().odometry(odom, base, topic).mount(base=base).mount("arm_base_link", base, 0.6)
    shows_the_room(walk.laser().write(tmp_path / "a.bag"))


def test_odometry_messages_count_where_tf_only_names_their_frame(tmp_path):
    walk = Walk().odometry(topic="/odom").mount("odom", "map", 0).mount().laser()
    shows_the_room(walk.write(tmp_path / "a.bag"))


def test_one_of_two_robots_must_be_chosen(tmp_path):
    walk = Walk()
    for name in ("a", "b"):
        walk.mount(f"{name}/odom", "map", 0).odometry(f"{name}/odom", f"{name}/base_link")
        walk.mount(f"{name}/laser", f"{name}/base_link").laser(f"/{name}/scan", f"{name}/laser")
    bag = walk.write(tmp_path / "a.bag")
    assert "several robots; for --base-frame, choose from: a/base_link, b/" in refusal(bag)
    assert shows_the_room(bag, base_frame="b/base_link") == ["/b/scan"]
    assert shows_the_room(bag, odom_frame="b/odom") == ["/b/scan"]
    assert shows_the_room(bag, topics=["/a/scan"]) == ["/a/scan"]


def test_robots_with_a_tf_topic_each_are_not_mixed(tmp_path):
    walk = Walk(2)
    for name, turn in (("a", LEVEL), ("b", (0, 0, 70))):
        walk.odometry(topic=f"/{name}/tf").mount(turn=turn, topic=f"/{name}/tf_static")
        walk.laser(f"/{name}/scan", turn=turn)
    assert "several robots; for --topic" in refusal(bag := walk.write(tmp_path / "run"))
    for topic in ("/a/scan", "/b/scan"):
        assert shows_the_room(bag, topics=[topic]) == [topic]


@pytest.mark.parametrize("ros", [1, 2])
@pytest.mark.parametrize("compressed", [False, True])
def test_depth_is_read_raw_or_compressed(tmp_path, ros, compressed):
    walk = Walk(ros).odometry().mount("camera", height_m=0.5, turn=OPTICAL).depth(compressed)
    shows_the_room(walk.write(tmp_path / "run"))


def test_depth_in_the_frame_of_the_cameras_housing_looks_ahead(tmp_path):
    walk = Walk().odometry().mount("camera", height_m=0.5).depth(True)
    with pytest.warns(InputWarning, match="optical frame"):
        shows_the_room(walk.write(tmp_path / "a.bag"))


@pytest.mark.parametrize(
    ("walk", "options", "cause"),
    [
        (Walk().odometry().mount().laser(ahead_s=3600), {}, "3600.0 s ahead of that of tf"),
        (Walk().odometry().mount().laser(ahead_s=-1e9), {}, "--clock-offset -1000000000.00"),
        (Walk().odometry(topic="/odom").laser(), {}, "from 'base_link' to 'laser'"),
        (Walk().mount("odom", "map").mount().laser(), {}, "from 'odom' to 'base_link'"),
        (Walk().laser(), {}, "no tf or Odometry"),
        (Walk().odometry("world").mount().laser(), {}, "choose from: base_link, laser, world"),
        (Walk().odometry().mount("camera").depth(True, info=False), {}, "no CameraInfo"),
        (Walk().odometry(), {}, "It has /tf (TFMessage)"),
        (Walk(), {}, "no messages"),
        (plain(), {"topics": ["/scam"]}, "did you mean '/scan'"),
        (plain(), {"base_frame": "trunk"}, "no frame 'trunk'"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, walk, options, cause):
    assert cause in refusal(walk.write(tmp_path / "a.bag"), **options)


@pytest.mark.parametrize(
    ("walk", "doubt"),
    [
        (Walk().odometry().mount().laser(ahead_s=3), "3.0 s ahead"),
        (Walk().odometry(steps=6).mount().laser(), "6 of 12 messages have no pose"),
        (plain().laser("/rear", "rear"), "/rear is left out: tf has no transform"),
    ],
)
def test_what_is_lost_or_doubtful_gives_a_warning(tmp_path, walk, doubt):
    with pytest.warns(InputWarning) as caught:
        assert list(read_bag(walk.write(tmp_path / "a.bag")).readings())
    assert doubt in str(caught[0].message)


@pytest.mark.parametrize("storage", [None, "SQLITE3", "MCAP"])
def test_a_bag_that_is_cut_off_anywhere_is_refused(tmp_path, storage):
    bag = plain(2 if storage else 1).write(tmp_path / "run", storage)
    file = next(bag.glob("run*")) if storage else bag
    whole = file.read_bytes()
    for length in np.random.default_rng(0).integers(len(whole) * 0.9, size=5):
        file.write_bytes(whole[:length])
        assert "cannot read" in refusal(bag)
