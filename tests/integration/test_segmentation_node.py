"""plane_segmentation by itself, shown its own arm in a cloud that arrives late."""

import numpy as np
import pytest
from support.ros import connected_publisher, private_master, record, wait_until

from spot_fetch.geometry import apply, transform
from spot_fetch.manipulation import kinematics


def joints_rad(at_s):
    """The arm swings from side to side."""
    return np.array([np.sin(2 * at_s), -0.6, 1.2, 0, 0, 0])


def drive(profile):
    import rospy
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState, PointCloud2
    from tf2_msgs.msg import TFMessage

    from spot_fetch.msg import RobotStatus
    from spot_fetch.ros.convert import header, transform_message
    from spot_fetch.ros.sensors import cloud_message, points_from_cloud
    from spot_fetch.ros.world_topics import OBSTACLES_TOPIC

    clock, tf = connected_publisher("/clock", Clock), connected_publisher("tf", TFMessage)
    status = connected_publisher("spot/status", RobotStatus)
    joints = connected_publisher("joint_states", JointState) if profile == "twin" else None
    clouds = connected_publisher("cloud", PointCloud2)
    answers, ticks = record(OBSTACLES_TOPIC, PointCloud2), iter(range(20, 10_000))

    def kept(holding):
        """Which of a point on the forearm, one beside the hand and one far off are obstacles."""
        for _ in range(6):
            body = header("body", now_s := next(ticks) * 0.05)
            clock.publish(rospy.Time.from_sec(now_s))
            status.publish(holding=holding)
            if joints:
                joints.publish(header=body, position=[*joints_rad(now_s), 0])
            hand = transform_message(body, "hand", kinematics.forward(joints_rad(now_s)))
            tf.publish([hand, transform_message(body, "base_footprint", transform((0, 0, -0.5)))])
        then_s = now_s - 0.175
        _, fore, wrist = kinematics.link_frames(joints_rad(then_s))
        points_m = np.array([apply(fore, (0.3, 0, 0.11)), apply(wrist, (0.33, 0, 0)), (2, 0, 0.3)])
        cloud = cloud_message(header("body", then_s), points_m)

        def answered():
            """Twice, for the first may have overtaken the status and the joints."""
            clouds.publish(cloud)
            return sum(answer.header.stamp == cloud.header.stamp for answer in answers) >= 2

        wait_until(answered, "an answer")
        apart_m = np.linalg.norm(points_from_cloud(answers[-1])[:, None] - points_m, axis=2)
        return (apart_m < 0.05).any(axis=0).tolist()

    for holding in (False, True):
        expected = [joints is None, not holding, True]
        assert [kept(holding) for _ in range(3)] == [expected, expected, expected]


@pytest.mark.parametrize("profile", ["twin", "spot-no-arm"])
def test_the_arm_is_no_obstacle_and_nor_is_what_it_holds(tmp_path, profile):
    with private_master(tmp_path) as master:
        master.set_param("/use_sim_time", True)
        master.set_param("/profile_file", profile)
        master.start_node("plane_segmentation", cloud_topics=["cloud"])
        master.run_client(drive, profile)
