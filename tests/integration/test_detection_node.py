"""yolo_detection by itself, fed with one pair of the twin's images over and over."""

import math

import numpy as np
import pytest
from support.ros import connected_publisher, private_master, record, wait_until
from support.tabletop import Tabletop

from spot_fetch.geometry import transform
from spot_fetch.perception.detection import Detection
from spot_fetch.robot.profile import info_topic, load_profile
from spot_fetch_sim.robot.cameras import SENSORS

SAVED = [
    Detection("book", np.array([9.0, 9.0, 0.8]), np.array([0.2, 0.13, 0.03]), colour="green"),
    Detection("apple", np.array([1.0, 0.25, 0.79]), np.full(3, 0.08)),  # the table has none
]


class Feeder:
    def __init__(self):
        import rospy
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import CameraInfo, Image
        from tf2_msgs.msg import TFMessage

        from spot_fetch import msg
        from spot_fetch.ros import localization_topics, world_topics

        self.now_s, self.map_from_odom = 1.0, np.eye(4)
        self._clock = connected_publisher("/clock", Clock)
        self._tf, self._static = (connected_publisher(t, TFMessage) for t in ("tf", "tf_static"))
        self._robot = connected_publisher("spot/status", msg.RobotStatus)
        self._where = connected_publisher(localization_topics.STATUS_TOPIC, msg.LocalizationStatus)
        self.corrections = connected_publisher(
            localization_topics.CORRECTIONS_TOPIC, msg.PoseCorrections
        )
        self._site = connected_publisher(world_topics.SITE_ITEMS_TOPIC, msg.DetectionArray)
        self._site.publish(detections=list(map(world_topics.detection_message, SAVED)))
        self._sightings = record(world_topics.SIGHTINGS_TOPIC, msg.DetectionArray)
        self._database = record(world_topics.DATABASE_TOPIC, msg.DetectionArray)
        hand = next(camera for camera in load_profile("twin").cameras if camera.on_hand)
        self._streams = [
            (connected_publisher(topic, Image), connected_publisher(info_topic(topic), CameraInfo))
            for topic in (hand.depth_topic, hand.image_topic)
        ]
        with Tabletop([("cup", 0.0, "blue")], person_m=(2.2, -0.5)) as table:
            self._mount, self.cup_m = table.mount(), table.world.things[0].centre_m
            self._pixels = table.pixels(self._mount)
        self._time, self._read = rospy.Time.from_sec, world_topics.sightings_from_message

    def show(self, state, times):
        """Returns the database, by label, once the node has answered that many images."""
        for _ in range(times):
            answered = len(self._sightings)
            wait_until(lambda: self._send(state) or self._sightings[answered:], "sightings")  # noqa: B023
        return self.known(state)

    def known(self, state):
        count = len(self._database)
        wait_until(lambda: self._tick(state) or self._database[count + 1 :], "the database")
        return {seen.label: seen for seen in self._read(self._database[-1])}

    def _tick(self, state):
        from spot_fetch import msg
        from spot_fetch.ros.convert import header, transform_message

        self.now_s += 0.05
        self._clock.publish(self._time(self.now_s))
        self._robot.publish(msg.RobotStatus())
        self._where.publish(msg.LocalizationStatus(state=state))
        self._tf.publish([transform_message(header("map", self.now_s), "odom", self.map_from_odom)])

    def _send(self, state):
        from spot_fetch.ros import sensors
        from spot_fetch.ros.convert import header, transform_message

        self._tick(state)
        for depth, pixels, (images, infos) in zip(
            (True, False), self._pixels, self._streams, strict=True
        ):
            sensor = SENSORS["hand", depth]
            place, stamp = self._mount @ sensor.mount_from_camera, header(sensor.frame, self.now_s)
            self._static.publish([transform_message(header("odom"), sensor.frame, place)])
            infos.publish(sensors.info_message(stamp, sensor.lens))
            images.publish(sensors.image_message(stamp, pixels))


def drive():
    feeder = Feeder()
    known = feeder.show("lost", 8)
    assert sorted(known) == ["apple", "book", "person"]
    assert (known["book"].colour, *known["book"].size_m) == ("green", 0.2, 0.13, 0.03)

    known = feeder.show("tracking", 8)
    assert sorted(known) == ["book", "cup", "person"]
    assert known["cup"].colour == "blue"
    assert math.dist(known["cup"].position_m, feeder.cup_m) < 0.03

    feeder.map_from_odom = transform((0, 1, 0))
    feeder.corrections.publish([0.5], [0], [1], [0])
    for moved in (feeder.known("tracking"), feeder.show("tracking", 3)):
        shifts_m = {k: moved[k].position_m[1] - known[k].position_m[1] for k in known}
        assert shifts_m == pytest.approx({"book": 0, "cup": 1, "person": 1}, abs=0.02)
        assert [moved[label].id for label in known] == [seen.id for seen in known.values()]
        assert not moved["person"].velocity_mps.any()


def test_it_starts_from_the_site_holds_its_items_while_lost_and_follows_corrections(tmp_path):
    with private_master(tmp_path) as master:
        master.set_param("/use_sim_time", True)
        master.set_param("/profile_file", "twin")
        master.start_node("yolo_detection", person_expiry_s=1000)
        master.run_client(drive)
