"""localization and occupancy_map, fed by a mock of a visual SLAM."""

import numpy as np
from support.ros import connected_publisher, private_master, wait_until

from spot_fetch.geometry import Pose, apply, invert, rotation, transform

MOUNT = transform((0.4, 0, 0.5), rotation(-1.7, 0, -1.3))


def play_the_slam():
    import rospy
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import PointCloud2
    from std_msgs.msg import Int32
    from tf2_msgs.msg import TFMessage

    from spot_fetch import msg
    from spot_fetch.ros import convert, localization_topics, sensors
    from spot_fetch.ros.grids import LatestGrid
    from spot_fetch.ros.node import latest

    kinds = {"pose": PoseStamped, "state": Int32, "points": PointCloud2}
    topics = {name: connected_publisher(f"spot/vslam/{name}", kind) for name, kind in kinds.items()}
    tf, grid = connected_publisher("tf", TFMessage), LatestGrid()
    status = latest(localization_topics.STATUS_TOPIC, msg.LocalizationStatus)
    wall_m = np.random.default_rng(0).uniform((2, -2, 0.3), (2.04, 2, 1.4), (300, 3))

    def until(condition, truth, odometry, state=2):
        def tick():
            now, own = convert.header("odom"), convert.header("slam")
            edges = {"base_footprint": np.eye(4), "frontleft_fisheye": MOUNT}
            tf.publish(
                [convert.transform_message(now, k, odometry.matrix() @ m) for k, m in edges.items()]
            )
            own.stamp = now.stamp
            topics["state"].publish(state)
            topics["pose"].publish(
                own, convert.pose_message(invert(MOUNT) @ truth.matrix() @ MOUNT)
            )
            topics["points"].publish(sensors.cloud_message(own, apply(invert(MOUNT), wall_m)))
            rospy.sleep(0.1)
            return max(grid.age_s(), status.age_s()) < 5 and condition()

        wait_until(tick, "the nodes")

    start, later = Pose(0, 0, 0), Pose(1, 0.5, 0.2)
    until(lambda: grid.get().sample([(2.02, 1), (1.5, 1)]).tolist() == [100, 0], start, start)
    until(lambda: abs(status.get().pose.x - 1) < 0.01, later, Pose(1.3, 0.2, 0.3))
    until(lambda: "lost track" in status.get().detail, later, later, state=4)
    until(lambda: status.get().state == "tracking", later, later)


def test_its_pose_state_and_features_reach_the_map(tmp_path):
    with private_master(tmp_path) as master:
        master.set_param("/profile_file", "twin")
        master.start_node("localization", source="vslam")
        master.start_node("occupancy_map")
        master.run_client(play_the_slam)
