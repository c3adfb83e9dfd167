"""Connects the robot to the ward server's broker. The robot works on without either."""

import sys
import time
from functools import partial
from pathlib import Path

import rospy

from spot_fetch.errors import InputError
from spot_fetch.fleet.link import STEP_S, WardLink
from spot_fetch.fleet.mqtt import read_login
from spot_fetch.nodes.safety import SafetySettings
from spot_fetch.ros.localization_topics import running_site
from spot_fetch.ros.node import Node
from spot_fetch.ros.ward_stack import WardStack


def main() -> int:
    try:
        node = Node("ward_link", 1)  # its own loop goes by the wall clock, as the broker does
        login = read_login(Path(rospy.get_param("~login", "")))
        if (site := running_site()) is None:
            raise InputError("the ward's zones and places need a site; start with site:=NAME")
        warn = partial(rospy.logwarn_throttle_identical, 30)
        stack = WardStack(node.settings(SafetySettings, of="safety"))
        link = WardLink(stack, login, node.state_dir, site, warn)
    except InputError as error:
        print(f"ward_link: {error}", file=sys.stderr)
        return 2
    try:
        while not rospy.is_shutdown():
            link.step()
            time.sleep(STEP_S)
    finally:
        link.close()
    return 0
