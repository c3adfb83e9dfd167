#!/usr/bin/env python3
import json
import math
import re
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

import actionlib
import numpy as np
import rosgraph
import rospy
import rostest
from actionlib_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist
from move_base_msgs.msg import MoveBaseAction
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, PointCloud2
from std_srvs.srv import Trigger

from spot_fetch import msg, srv
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.mapping.map_file import load_map
from spot_fetch.resources import package_file
from spot_fetch.robot.profile import FrameNames
from spot_fetch.ros import convert, sensors, world_topics
from spot_fetch.ros.actions import ActionClient, ActionServer
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.graph import join_graph
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.localization_topics import STATUS_TOPIC, LocalizationState
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import latest
from spot_fetch.ros.robot_clients import latest_status, move_base_goal
from spot_fetch.stack import CRITICAL_NODES


def wait(condition, timeout_s=40):
    """The timeout is wall time, and only ends a hang."""
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)


def trigger(name):
    return rospy.ServiceProxy(f"spot/{name}", Trigger)()


def client(name, kind):
    made = actionlib.SimpleActionClient(name, kind)
    made.wait_for_server()
    return made


def outcome(caller):
    """`wait_for_result` never returns if the goal has ended before `send_goal` did."""
    wait(lambda: caller.get_state() not in (GoalStatus.PENDING, GoalStatus.ACTIVE), 200)
    return caller.get_state()


def cli(*arguments):
    return subprocess.run(["spot-fetch", *arguments], capture_output=True, text=True, timeout=300)


def publisher(topic, kind):
    made = rospy.Publisher(topic, kind, queue_size=50)
    wait(made.get_num_connections)
    return made


class Contracts(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.mission, cls.robot = latest("spot/mission_status", msg.MissionStatus), latest_status()
        cls.odometry, cls.safety = (
            latest("spot/odometry", Odometry),
            latest("spot/safety/status", msg.SafetyStatus),
        )
        cls.grid, cls.frames, cls.pids = LatestGrid(), Frames(FrameNames()), {}
        rospy.Subscriber(
            "spot/heartbeat", msg.Heartbeat, lambda m: cls.pids.update({m.name: m.pid})
        )
        cls.cmd_vel, cls.navigation = (
            publisher("cmd_vel", Twist),
            client("rrt_path", MoveBaseAction),
        )
        wait(lambda: cls.mission.age_s() < 1 and cls.mission.get().state == "IDLE", 400)
        wait(lambda: cls.robot.get().posture == "sitting")

    def setUp(self):
        assert trigger("estop/release").success
        wait(lambda: not self.robot.get().stop)
        rospy.sleep(0.5)
        wait(lambda: self.mission.get().detail == "waiting for a request")
        assert trigger("stand").success
        wait(lambda: self.robot.get().posture == "standing")

    def drive(self, twist, seconds):
        for _ in range(round(seconds * 10)):
            self.cmd_vel.publish(convert.twist_message(twist))
            rospy.sleep(0.1)

    def twist(self):
        return convert.twist_from_message(self.odometry.get().twist.twist)

    def go_to(self, *pose):
        self.navigation.send_goal(move_base_goal("map", Pose(*pose)))
        return outcome(self.navigation)

    def test_the_graph_is_in_its_namespace_documented_and_only_safety_commands_the_robot(self):
        publishers, _, services = map(dict, rosgraph.Master("/test").getSystemState())
        assert publishers["/robot2/spot/cmd_vel"] == ["/robot2/safety"]
        stack = {f"/robot2/{name}" for name in CRITICAL_NODES}
        offered = {name for name, nodes in {**publishers, **services}.items() if stack & set(nodes)}
        assert {n for n in offered if not n.startswith("/robot2/")} == {"/rosout", "/diagnostics"}
        manual = package_file("docs/interfaces.md").read_text()
        for name in (n.removeprefix("/robot2/") for n in offered - {"/rosout"}):
            if name.endswith(("/set_logger_level", "/get_loggers")):
                continue
            name = re.sub(
                r"^(\w+(?<!spot))/(goal|cancel|status|feedback|result|failure)$", r"\1", name
            )
            name = re.sub(r"^(spot/(camera|depth))/\w+/(image|camera_info)$", r"\1/<c>/\3", name)
            assert f"`{name}`" in manual, name

    def test_every_node_and_stream_is_healthy(self):
        report = rospy.wait_for_message("/diagnostics", DiagnosticArray)
        assert len(report.status) == len(CRITICAL_NODES) + 10
        assert [status.name for status in report.status if status.level] == []

    def test_a_fast_turn_with_late_images_and_odometry_15_m_up_leaves_walls_single(self):
        """Its name sorts early, as it must: later tests disturb the clock and replace the map."""
        assert self.go_to(0, 0, 0) == GoalStatus.SUCCEEDED
        self.drive((0, 0, 1), 4)
        assert self.odometry.get().pose.pose.position.z > 15
        assert abs(self.frames.lookup("map", "base_footprint")[2, 3]) < 0.02
        grid = self.grid.get()
        cells_m = grid.centres_m(*np.nonzero(grid.occupied))
        cells_m = cells_m[np.linalg.norm(cells_m - (-2, 1.5), axis=1) > 0.45]  # the requester
        assert len(cells_m) > 300
        assert np.abs(np.abs(cells_m) - (2.44, 1.94)).min(axis=1).max() < 0.13

    def test_a_lidars_cloud_is_split_into_floor_and_obstacles(self):
        floor_m = np.mgrid[1:1.5:6j, -0.5:0.5:11j, 0:0:1j].reshape(3, -1).T
        above_m, heard = np.array([(1.2, 0, 1.8), (1.2, 0.2, 1.8)]), {}  # too high to be mapped

        def keep(cloud, topic):
            if cloud.header.frame_id == "base_footprint":
                heard[topic] = len(sensors.points_from_cloud(cloud))

        topics, lidar = (
            (world_topics.GROUND_TOPIC, world_topics.OBSTACLES_TOPIC),
            publisher("lidar", PointCloud2),
        )
        listeners = [rospy.Subscriber(topic, PointCloud2, keep, topic) for topic in topics]
        points_m = np.vstack([floor_m, above_m])

        def answered():
            lidar.publish(sensors.cloud_message(convert.header("base_footprint", 0), points_m))
            return len(heard) == 2

        wait(answered)
        for listener in listeners:
            listener.unregister()
        assert [heard[topic] for topic in topics] == [len(floor_m), len(above_m)]

    def test_commands_are_limited_and_time_out_and_nan_is_zero(self):
        self.drive((0, 0, 9), 1.5)
        assert 0.15 < self.twist()[2] <= 1.001
        rospy.sleep(1.5)
        assert not self.twist().any()
        self.drive((math.nan, 0, 0.5), 1)
        assert not self.twist().any()

    def test_driving_at_a_wall_stops_short_and_can_back_away(self):
        assert self.go_to(0.8, -0.5, 0) == GoalStatus.SUCCEEDED
        self.drive((1, 0, 0), 4)
        assert 0.02 < 2.44 - 0.55 - self.frames.robot_pose().x_m < 0.3
        assert self.safety.get().limit == "an obstacle is in the way"
        self.drive((-0.3, 0, 0), 1.5)
        assert self.twist()[0] < -0.1

    def test_bad_goals_are_refused_with_the_reason(self):
        for frame, pose, reason in (
            ("map", (math.nan, 0, 0), "not finite"),
            ("mars", (1, 0, 0), "no transform from 'mars'"),
            ("map", (50, 0, 0), "not on the known map"),
        ):
            self.navigation.send_goal(move_base_goal(frame, Pose(*pose)))
            assert outcome(self.navigation) == GoalStatus.ABORTED
            assert reason in self.navigation.get_goal_status_text()
        assert not self.robot.get().stop

    def test_bad_goals_have_a_reason_code_that_reaches_the_caller(self):
        caller = ActionClient("rrt_path", MoveBaseAction)
        wait(caller.ready)
        goal = caller.send(move_base_goal("map", Pose(50, 0, 0)))
        wait(goal.done)
        wait(lambda: caller.code_of(goal._handle.comm_state_machine.action_goal.goal_id.id))
        with self.assertRaises(TaskError) as caught:
            goal.result()
        assert caught.exception.code == Reason.NO_PATH

    def test_a_cancel_stops_the_robot_and_a_late_one_spares_the_next_goal(self):
        self.navigation.send_goal(move_base_goal("map", Pose(1.2, 1.0, 2.0)))
        wait(lambda: self.twist().any())
        old_id = self.navigation.gh.comm_state_machine.action_goal.goal_id.id
        self.navigation.cancel_goal()
        assert outcome(self.navigation) == GoalStatus.PREEMPTED
        wait(lambda: not self.twist().any())
        self.navigation.send_goal(move_base_goal("map", Pose(0, 0, 0)))
        self.navigation.action_client.pub_cancel.publish(id=old_id)
        assert outcome(self.navigation) == GoalStatus.SUCCEEDED

    def test_broken_images_and_time_running_backwards_harm_no_node(self):
        before = dict(self.pids)
        good = sensors.image_message(convert.header("left"), np.full((240, 424), 3000, np.uint16))
        broken = [Image(), Image(good.header, 240, 424, "16UC1", 0, 848, b"short")]
        broken.append(Image(good.header, 240, 424, "jpeg", 0, 848, good.data))
        broken.append(Image(convert.header("mars"), 240, 424, "16UC1", 0, 848, good.data))
        broken.append(Image(convert.header("mars"), 1, 1, "rgb8", 0, 3, b"rgb"))
        inputs = [publisher(f"spot/{kind}/left/image", Image) for kind in ("depth", "camera")]
        for image in broken:
            for topic in inputs:
                topic.publish(image)
            rospy.sleep(0.3)
        assert not self.robot.get().stop
        clock = rospy.Publisher("/clock", Clock, queue_size=1)
        wait(lambda: clock.get_num_connections() > len(CRITICAL_NODES))
        clock.publish(rospy.Time.now() - rospy.Duration(5))
        time.sleep(4)
        rospy.sleep(1)  # a reset counts only once the nodes have caught up
        assert "unexpected error" not in self.robot.get().stop_reason
        self.setUp()
        assert self.go_to(0.3, 0.3, 1) == GoalStatus.SUCCEEDED
        assert self.pids == before

    def test_a_stop_latches_over_base_arm_gripper_and_dock_until_it_is_released(self):
        for arguments, level in (
            ((), msg.RobotStatus.SOFT_STOP),
            (("--estop", "hard"), msg.RobotStatus.ESTOP),
        ):
            assert cli("stop", *arguments).returncode == 0
            wait(
                lambda: (
                    self.robot.get().posture == "sitting" and self.mission.get().state == "ESTOP"
                )
            )
            assert self.robot.get().stop == level
            assert self.robot.get().motors_on == (level == msg.RobotStatus.SOFT_STOP)
            for name in ("stand", "arm_stow", "gripper_open", "dock"):
                assert "stopped" in trigger(name).message
            assert not rospy.ServiceProxy("spot/arm/joints", srv.MoveJoints)(
                lookout_joints(0), 1
            ).success
        assert "e-stop" in json.loads(cli("status", "--json").stdout)["halt_reason"]
        assert cli("stop", "--release").returncode == 0
        wait(lambda: self.mission.get().state == "IDLE")

    def test_an_item_that_is_not_in_the_ward_gets_a_clear_answer_and_an_idle_robot(self):
        for arguments, cause in ((["piano"], "piano"), (["cup", "--place", "moon"], "moon")):
            refused = cli("request", *arguments)
            assert (refused.returncode, cause in refused.stderr) == (2, True)
        asked = cli("request", "banana")
        assert asked.returncode == 1
        assert "found no banana" in asked.stdout
        assert rospy.wait_for_message("spot/mission/failure", msg.Failure).code == "item_not_found"
        wait(lambda: self.robot.get().posture == "sitting")
        assert cli("status").stdout.startswith("IDLE")

    def test_with_rvizs_tools_a_sitting_robot_is_sent_off_and_told_where_it_is(self):
        """Its name sorts last, as it must: a wrong estimate makes Spot look around."""
        assert trigger("sit").success
        wait(lambda: self.robot.get().posture == "sitting")
        goal = Pose(0.6, -0.6, 0.5)
        publisher("move_base_simple/goal", PoseStamped).publish(
            move_base_goal("map", goal).target_pose
        )
        wait(lambda: math.dist(self.frames.robot_pose(), goal) < 0.15)
        wait(lambda: self.robot.get().posture == "sitting")
        estimates, here = (
            publisher("initialpose", PoseWithCovarianceStamped),
            self.frames.robot_pose(),
        )
        where, words = LocalizationState(), []
        rospy.Subscriber(STATUS_TOPIC, msg.LocalizationStatus, lambda m: words.append(m.detail))
        for off_m, told in ((40, "does not fit the map at the pose estimate"), (0.7, "checking")):
            words.clear()
            estimate = PoseWithCovarianceStamped(header=convert.header("map"))
            estimate.pose.pose = convert.pose_message(here.then(Pose(off_m, 0, 0.3)).matrix())
            estimates.publish(estimate)
            wait(lambda told=told: any(told in detail for detail in words))
        wait(lambda: where.tracking)
        assert math.dist(self.frames.robot_pose().xy, here.xy) < 0.15

    def test_a_routine_tilts_the_body_and_too_steep_a_tilt_is_refused(self):
        assert (
            "pitch_rad" in rospy.ServiceProxy("spot/posed_stand", srv.PosedStand)(0, 0, 1).message
        )
        bow = msg.RoutineStep(height_m=-0.05, pitch_rad=0.3, hold_s=1)
        assert rospy.ServiceProxy("spot/routine", srv.RunRoutine)("bow", [bow]).success
        wait(lambda: self.frames.lookup("base_footprint", "body")[2, 0] < -0.29)
        assert abs(self.frames.lookup("base_footprint", "body")[2, 3] - 0.45) < 0.005
        wait(lambda: self.robot.get().posture == "sitting")
        assert not self.robot.get().stop

    def test_the_map_is_saved_and_loaded(self):
        save, load = (
            rospy.ServiceProxy(f"spot/mapping/{n}", srv.MapFile) for n in ("save", "load")
        )
        with tempfile.TemporaryDirectory() as folder:
            assert save(f"{folder}/a.yaml").success
            assert load_map(Path(folder, "a.yaml")).free.sum() * 0.05**2 > 16
            where = LocalizationState()
            wait(lambda: where.tracking)
            assert load(f"{folder}/a.yaml").success
            rospy.sleep(2)
            assert not where.lost  # though the room looks the same both ways
            assert "cannot read" in load(f"{folder}/b.yaml").message

    def test_a_bug_in_a_task_aborts_its_goal_with_the_cause_and_asks_for_a_stop(self):
        def buggy(_goal, _feedback):
            yield
            raise IndexError("no frontier")

        stops = []
        loop = Loop("buggy", 10, stops.append)
        ActionServer(loop, "buggy", msg.ExploreAction, buggy)
        threading.Thread(target=loop.spin, daemon=True).start()
        caller = client("buggy", msg.ExploreAction)
        caller.send_goal(msg.ExploreGoal())
        assert outcome(caller) == GoalStatus.ABORTED
        assert stops == [caller.get_goal_status_text()]
        assert "IndexError: no frontier" in stops[0]


if __name__ == "__main__":
    join_graph("contracts_suite")
    rostest.rosrun("spot_fetch", "contracts", Contracts)
