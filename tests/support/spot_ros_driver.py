"""A mock of the spot_ros driver, with its traps. It runs inside a test's client."""

import importlib.util
import sys
import types

import cv2
import genpy.dynamic
import numpy as np
import rospy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import transform
from spot_fetch.ros import convert, sensors

# Only the fields that the back end reads.
_FIELDS = {
    "BatteryStateArray": "BatteryState[] battery_states|BatteryState|float64 charge_percentage",
    "EStopStateArray": "EStopState[] estop_states|EStopState|uint8 STATE_ESTOPPED=1\nuint8 state",
    "PowerState": "uint8 STATE_ON=2\nuint8 STATE_ON_SHORE_POWER=1\nuint8 motor_power_state\n"
    "uint8 shore_power_state",
}


def _posed_stand():
    parts = {
        "Request": "float32 body_height\nfloat32 body_yaw\nfloat32 body_pitch\nfloat32 body_roll",
        "Response": "bool success\nstring message",
    }
    members = {"_type": "spot_msgs/PosedStand", "_md5sum": "*"}
    for part, text in parts.items():
        name = f"spot_msgs/PosedStand{part}"
        members[f"_{part.lower()}_class"] = genpy.dynamic.generate_dynamic(name, text)[name]
    return type("PosedStand", (), members)


def spot_msgs():
    """The real package where it is built."""
    if "spot_msgs" not in sys.modules and importlib.util.find_spec("spot_msgs") is None:
        package, module = types.ModuleType("spot_msgs"), types.ModuleType("spot_msgs.msg")
        for name, text in _FIELDS.items():
            text = text.replace("|", f"\n{'=' * 80}\nMSG: spot_msgs/", 1).replace("|", "\n")
            for full, kind in genpy.dynamic.generate_dynamic(f"spot_msgs/{name}", text).items():
                setattr(module, full.partition("/")[2], kind)
        package.msg, package.srv = module, types.ModuleType("spot_msgs.srv")
        package.srv.PosedStand = _posed_stand()
        sys.modules.update(
            {"spot_msgs": package, "spot_msgs.msg": module, "spot_msgs.srv": package.srv}
        )
    return importlib.import_module("spot_msgs.msg")


class MockDriver:
    def __init__(self):
        self.calls, self.twists, self.refusing, self.silent = [], [], {"claim"}, False
        self.powered, self.estopped, self.height_m = False, False, 0.1
        self._publishers = {}
        services = "claim power_on power_off stand sit stop estop/gentle estop/hard estop/release"
        for name in services.split():
            rospy.Service(f"/spot/{name}", Trigger, lambda _, name=name: self._serve(name))
        self.posed = []
        kind = importlib.import_module("spot_msgs.srv").PosedStand
        rospy.Service("/spot/posed_stand", kind, lambda r: self.posed.append(r) or (True, ""))
        rospy.Subscriber("/cmd_vel", Twist, self.twists.append)
        rospy.Timer(rospy.Duration(0.05), self._tick)

    def _serve(self, name):
        self.calls.append(name)
        if name in self.refusing:
            return False, "refused by the mock"
        self.estopped = {"estop/gentle": True, "estop/hard": True, "estop/release": False}.get(
            name, self.estopped
        )
        self.powered = (self.powered or name == "power_on") and not (
            self.estopped or name == "power_off"
        )
        self.height_m = {"stand": 0.5, "sit": 0.1}.get(name, self.height_m)
        return True, ""

    def _send(self, topic, message):
        if topic not in self._publishers:
            self._publishers[topic] = rospy.Publisher(topic, type(message), queue_size=2)
        self._publishers[topic].publish(message)

    def _tick(self, _event):
        if self.silent:
            return
        types, header = spot_msgs(), convert.header
        edges = [
            ("vision", "body", (2, 0, self.height_m - 0.3)),
            ("body", "odom", (0, 0, -self.height_m)),
            ("odom", "gpe", (0, 0, 0)),
            ("body", "left_fisheye", (0, 0.1, 0)),
        ]
        moved = [convert.transform_message(header(a), b, transform(at_m)) for a, b, at_m in edges]
        self._send("/tf", TFMessage(moved))
        battery, stop = (
            types.BatteryState(charge_percentage=71),
            types.EStopState(state=2 - self.estopped),
        )
        self._send("/spot/status/battery_states", types.BatteryStateArray([battery]))
        self._send("/spot/status/estop", types.EStopStateArray([stop]))
        self._send("/spot/status/power_state", types.PowerState(motor_power_state=1 + self.powered))
        left, lens = header("left_fisheye"), Intrinsics(64, 48, 30, 30, 32, 24)
        jpeg = cv2.imencode(".jpg", np.full((48, 64, 3), (0, 0, 250), np.uint8))[1].tobytes()
        self._send("/spot/camera/left/image", Image(left, 48, 64, "rgb8", 1, 192, jpeg))
        depth = sensors.image_message(left, np.full((48, 64), 1234, np.uint16))
        self._send("/spot/depth/right/depth_in_visual", depth)
        info = sensors.info_message(left, lens)
        self._send("/spot/camera/left/camera_info", info)
        self._send("/spot/depth/right/depth_in_visual/camera_info", info)
