#!/usr/bin/env python3
import json
import unittest

import rospy
import rostest
from std_msgs.msg import String

from spot_fetch.ros.graph import join_graph


class Mission(unittest.TestCase):
    def test_both_jobs_are_delivered_and_the_wrong_item_is_put_back(self):
        report = json.loads(rospy.wait_for_message("twin/report", String).data)
        assert report["problems"] == []
        assert (report["success"], report["delivered"], report["collisions"]) == (True, 2, 0)
        assert report["coverage"] >= 0.95
        assert report["final_posture"] == "sitting"
        assert report["stops"] == []
        fetch = ["APPROACH_ITEM", "PICK_ITEM", "APPROACH_PERSON", "CONFIRM_MISSION"]
        expected = ["MAPPING", "IDLE", "CONVERSATION", *fetch, "RETURN_ITEM"]
        states = iter(report["states"])
        assert all(state in states for state in [*expected, *[*fetch, "PLACE_ITEM"] * 2])


if __name__ == "__main__":
    join_graph("mission_suite")
    rostest.rosrun("spot_fetch", "mission", Mission)
