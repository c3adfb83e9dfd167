"""The gestures node on public photos, through the real landmark model, against mock services."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.data import public_data
from support.ros import connected_publisher, private_master, record, wait_until

from spot_fetch.resources import package_file


def show_photos(folder):
    import rospy
    import tf2_ros
    from sensor_msgs.msg import Image as ImageMessage
    from std_msgs.msg import String

    from spot_fetch.msg import Prompt
    from spot_fetch.ros.convert import header, transform_message
    from spot_fetch.ros.sensors import image_message
    from spot_fetch.srv import Listen, RunRoutine, SoftStop

    calls = []
    rospy.Service("spot/soft_stop", SoftStop, lambda r: calls.append("stop") or (True, ""))
    rospy.Service("spot/listen", Listen, lambda r: calls.append("listen") or (True, ""))
    rospy.Service("spot/routine", RunRoutine, lambda r: calls.append(r.steps[0].yaw_rad) or (1, ""))
    inverted = np.array([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])
    tf = tf2_ros.StaticTransformBroadcaster()
    tf.sendTransform(transform_message(header("odom"), "lens", inverted))
    camera = connected_publisher("spot/camera/frontleft/image", ImageMessage)
    prompt = connected_publisher("spot/conversation/prompt", Prompt)
    prompt.publish(Prompt(1, "Ready?", "yes-no", "hand-over", ""))
    texts, drawn = (
        record("spot/conversation/text", String),
        record("spot/gestures/image", ImageMessage),
    )

    def hold(name, until):
        upside_down = np.rot90(
            np.asarray(Image.open(Path(folder, f"{name}.png")).convert("RGB")), 2
        )

        def show():
            camera.publish(image_message(header("lens", 100 + 0.3 * len(drawn)), upside_down))
            rospy.sleep(0.2)
            return until()

        wait_until(show, f"the command of {name}")

    hold("like", lambda: len(texts) == 1)
    hold("dislike", lambda: len(texts) == 2)
    for count, name in enumerate(["one", "peace", "palm"], 1):
        hold(name, lambda count=count: len(calls) == count)
    assert [text.data for text in texts] == ["yes", "no"]
    assert calls == ["listen", 0.5, "stop"]
    assert bytes([0, 220, 0]) * 2 in drawn[-1].data


def test_held_gestures_give_their_commands_from_an_inverted_camera(tmp_path):
    photos = public_data("gestures/photos")
    if not package_file(".ws/gestures/bin/python").exists():
        pytest.skip("needs scripts/setup --with gestures")
    with private_master(tmp_path) as master:
        master.set_param("/profile_file", str(package_file("config/profiles/twin.yaml")))
        master.start_node("gestures", commands={"victory": "bow"}, routines={"bow": [[0, 0, 0.5]]})
        master.run_client(show_photos, str(photos))


def test_without_the_landmark_model_the_node_names_the_remedy(tmp_path, capfd):
    with private_master(tmp_path) as master:
        assert master.start_node("gestures", python=str(tmp_path / "absent")).wait(60) == 2
    assert "scripts/setup --with gestures" in capfd.readouterr().err
