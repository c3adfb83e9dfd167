"""Our conversions, on a real robot's states."""

import numpy as np
import pytest

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from bosdyn.api import image_pb2
from bosdyn.api.graph_nav import map_pb2
from bosdyn.client import frame_helpers
from support.data import public_data

from spot_fetch.geometry import to_quaternion
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.convert import frame_from_proto, state_from_proto


@pytest.fixture(scope="module")
def protos():
    files = sorted(public_data("rgbd/spot_walk/waypoint_snapshots").iterdir())
    return [map_pb2.WaypointSnapshot.FromString(file.read_bytes()).robot_state for file in files]


def test_the_height_and_the_posture_agree_with_the_feet(protos):
    assert len(protos) == 38
    for proto in protos:
        state = state_from_proto(proto, "vision", 1000.0)
        feet_m = [
            [f.foot_position_rt_body.x, f.foot_position_rt_body.y, f.foot_position_rt_body.z]
            for f in proto.foot_state
        ]
        depths_m = -(feet_m @ state.odom_from_body[:3, :3].T)[:, 2]
        assert depths_m.min() - 0.06 < state.body_height_m < depths_m.max() + 0.06
        assert state.posture == ("standing" if depths_m.max() > 0.4 else "sitting")
        assert (state.motors_on, state.estopped) == (True, False)
        assert (state.docked, state.holding, state.arm_stowed, state.fault) == (
            False,
            False,
            True,
            "",
        )
        assert state.battery_percent == proto.battery_states[0].charge_percentage.value
        assert int(state.stamp_s) == proto.kinematic_state.acquisition_timestamp.seconds - 1000


def test_the_pose_is_the_sdks_and_the_twist_is_in_the_body_frame(protos):
    forward_mps = []
    for proto in protos:
        in_vision, in_odom = (state_from_proto(proto, frame, 0) for frame in ("vision", "odom"))
        pose = frame_helpers.get_vision_tform_body(proto.kinematic_state.transforms_snapshot)
        assert np.allclose(in_vision.odom_from_body[:3, 3], (pose.x, pose.y, pose.z))
        turn = (pose.rot.x, pose.rot.y, pose.rot.z, pose.rot.w)
        assert abs(np.dot(to_quaternion(in_vision.odom_from_body), turn)) == pytest.approx(1)
        assert np.allclose(in_vision.twist, in_odom.twist, atol=0.05)
        forward_mps.append(in_vision.twist[0] - abs(in_vision.twist[1]))
    assert np.median(forward_mps) > 0.2


def test_a_fall_is_a_fault(protos):
    fallen = type(protos[0]).FromString(protos[0].SerializeToString())
    fallen.behavior_fault_state.faults.add(cause="CAUSE_FALL")
    assert "(fall)" in state_from_proto(fallen, "odom", 0).fault


@pytest.mark.parametrize("kind", ["FORMAT_JPEG", "FORMAT_RAW"])
def test_a_broken_image_is_refused(kind):
    image = {
        "cols": 4,
        "rows": 4,
        "data": b"short",
        "format": kind,
        "pixel_format": "PIXEL_FORMAT_DEPTH_U16",
    }
    response = image_pb2.ImageResponse(
        shot={"image": image, "frame_name_image_sensor": "body"},
        source={"name": "left", "depth_scale": 999, "pinhole": {}},
    )
    response.shot.transforms_snapshot.child_to_parent_edge_map["body"].parent_frame_name = ""
    with pytest.raises(RobotError, match="camera 'left' sent"):
        frame_from_proto(response, False, 0)
