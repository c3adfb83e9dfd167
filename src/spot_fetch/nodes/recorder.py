"""Becomes `rosbag record`, on what replay.launch needs of the profile's robot."""

import os
import sys

import roslib.packages
import rospy

from spot_fetch.robot.profile import info_topic, load_profile
from spot_fetch.ros.own_arm import JOINTS_TOPIC
from spot_fetch.ros.robot_clients import STATUS_TOPIC
from spot_fetch.ros.sensors import SCAN_TOPIC


def main() -> int:
    cameras = load_profile(rospy.get_param("profile_file")).cameras
    images = [topic for camera in cameras for topic in (camera.image_topic, camera.depth_topic)]
    topics = [*images, *map(info_topic, images), SCAN_TOPIC, STATUS_TOPIC, JOINTS_TOPIC]
    record = roslib.packages.find_node("rosbag", "record")[0]
    options = ["--lz4", "--output-name", rospy.get_param("recorder/file")]
    os.execv(record, [record, *options, *topics, "spot/robot_tf", "tf_static", *sys.argv[1:]])
