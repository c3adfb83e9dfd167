"""Login, the service directory, and the robot's own clock."""

import secrets
from collections import deque
from typing import Any

from spot_fetch_sim.robot.twin_robot import TwinRobot

USERNAME = "user"
_EPOCH_NS = 1_700_000_000_123_000_000  # far from any client's clock, so that time sync matters
_SAMPLES = 3
# spot_wrapper wants all of these listed, though most are never called.
_SERVICES = {
    "robot-state": "RobotStateService",
    "robot-command": "RobotCommandService",
    "time-sync": "TimeSyncService",
    "image": "ImageService",
    "lease": "LeaseService",
    "estop": "EstopService",
    "power": "PowerService",
    "keepalive": "keepalive.KeepaliveService",
    "local-grid-service": "LocalGridService",
    "audio-visual": "AudioVisualService",
    "spot-cam-audio": "spot_cam.AudioService",
    "license": "LicenseService",
    "docking": "docking.DockingService",
    "world-objects": "WorldObjectService",
    "graph-nav-service": "graph_nav.GraphNavService",
    "map-processing-service": "graph_nav.MapProcessingService",
    "spot-check": "spot.SpotCheckService",
    "robot-mission": "mission.MissionService",
    "manipulation": "ManipulationApiService",
    "arm-surface-contact": "ArmSurfaceContactService",
    "gripper-camera-param": "GripperCameraParamService",
}


class Session:
    def __init__(self, robot: TwinRobot) -> None:
        self._robot = robot
        self.password, self.token = secrets.token_hex(12), secrets.token_hex(12)
        self.payload, self.payload_authorized = (secrets.token_hex(8), secrets.token_hex(8)), True
        self.services = dict(_SERVICES)
        self.epoch_ns = _EPOCH_NS
        self._samples: dict[str, deque[tuple[int, int]]] = {}  # round trip and skew, by client

    def clock_ns(self, twin_s: float | None = None) -> int:
        return self.epoch_ns + round((self._robot.now_s if twin_s is None else twin_s) * 1e6) * 1000

    def is_synced(self, clock_identifier: str) -> bool:
        return len(self._samples.get(clock_identifier, ())) == _SAMPLES

    def get_auth_token(self, request: Any, response: Any) -> None:
        known = (request.username, request.password) == (USERNAME, self.password)
        if known or request.token == self.token:
            response.status, response.token = response.STATUS_OK, self.token
        else:
            response.status = response.STATUS_INVALID_LOGIN

    def get_payload_auth_token(self, request: Any, response: Any) -> None:
        if (request.payload_credentials.guid, request.payload_credentials.secret) != self.payload:
            response.status = response.STATUS_INVALID_CREDENTIALS
        elif not self.payload_authorized:
            response.status = response.STATUS_PAYLOAD_NOT_AUTHORIZED
        else:
            response.status, response.token = response.STATUS_OK, self.token

    def get_robot_id(self, _request: Any, response: Any) -> None:
        response.robot_id.species, response.robot_id.nickname = "spot", "twin"

    def list_service_entries(self, _request: Any, response: Any) -> None:
        for name, kind in self.services.items():
            response.service_entries.add(
                name=name, type=f"bosdyn.api.{kind}", authority="api.spot.robot"
            )

    def get_feature_enabled(self, request: Any, response: Any) -> None:
        response.feature_enabled.update(dict.fromkeys(request.feature_codes, False))

    def time_sync_update(self, request: Any, response: Any) -> None:
        response.clock_identifier = request.clock_identifier or secrets.token_hex(4)
        samples = self._samples.setdefault(response.clock_identifier, deque(maxlen=_SAMPLES))
        if request.HasField("previous_round_trip"):
            trip = request.previous_round_trip
            there_ns = trip.server_rx.ToNanoseconds() - trip.client_tx.ToNanoseconds()
            back_ns = trip.client_rx.ToNanoseconds() - trip.server_tx.ToNanoseconds()
            samples.appendleft((there_ns + back_ns, (there_ns - back_ns) // 2))
        state = response.state
        state.status = state.STATUS_MORE_SAMPLES_NEEDED
        if len(samples) == _SAMPLES:
            trip_ns, skew_ns = min(samples, key=lambda sample: sample[0])
            state.status = state.STATUS_OK
            state.best_estimate.round_trip_time.FromNanoseconds(trip_ns)
            state.best_estimate.clock_skew.FromNanoseconds(skew_ns)
