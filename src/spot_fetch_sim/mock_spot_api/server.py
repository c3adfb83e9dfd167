"""The gRPC server. Its threads only wait; every call is answered on the twin's own thread."""

import importlib
import queue
import re
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import grpc
from bosdyn.api import power_pb2
from google.protobuf.message_factory import GetMessageClass

from spot_fetch.files import write_atomically
from spot_fetch_sim.mock_spot_api.carrying import Carrying
from spot_fetch_sim.mock_spot_api.certificate import self_signed
from spot_fetch_sim.mock_spot_api.commands import Commands, Obstacles
from spot_fetch_sim.mock_spot_api.estop import Estops
from spot_fetch_sim.mock_spot_api.keepalive import Policies
from spot_fetch_sim.mock_spot_api.lease import Leases
from spot_fetch_sim.mock_spot_api.link import Link, LinkQuality
from spot_fetch_sim.mock_spot_api.sensing import Sensing
from spot_fetch_sim.mock_spot_api.session import USERNAME, Session
from spot_fetch_sim.mock_spot_api.spot_cam import SpotCamAudio
from spot_fetch_sim.mock_spot_api.surroundings import Surroundings
from spot_fetch_sim.robot.twin_robot import TwinRobot
from spot_fetch_sim.world.true_floor import TrueFloor

_APIS = (
    *("auth", "robot_id", "directory", "time_sync", "license", "lease", "estop", "power"),
    *("robot_state", "robot_command", "image", "docking.docking", "manipulation_api"),
    *("keepalive.keepalive", "local_grid", "world_object", "audio_visual", "payload_registration"),
    "spot_cam.",
)
_OPEN_CALLS = ("GetAuthToken", "GetRobotId", "GetPayloadAuthToken")


class MockSpotServer:
    """Writes `certificate.pem` and `credentials` into a folder, and listens on loopback.

    End times run on the twin's clock. Keep-alives run on `wall_s`, as the SDK's threads do.
    """

    def __init__(
        self,
        robot: TwinRobot,
        folder: Path,
        wall_s: Callable[[], float] = time.monotonic,
        floor: TrueFloor | None = None,
        link: LinkQuality | None = None,
    ) -> None:
        """Without the `floor`, its local grids are empty."""
        self.session, self.link = Session(robot), Link(link or LinkQuality())
        self._estops = Estops(robot, wall_s)
        leases = Leases(robot, wall_s)
        self._carrying = carrying = Carrying(robot.arm)
        self.sensing = Sensing(robot, self.session, carrying)
        self._policies = Policies(self.session, leases, wall_s)
        self.surroundings = Surroundings(robot, self.session, floor)
        self.spot_cam = SpotCamAudio()
        obstacles = Obstacles(
            self._power_refusal,
            lambda: bool(self.sensing.behaviour_faults),
            lambda: carrying.may_stow,
            self.surroundings.is_drop,
        )
        self.commands = Commands(robot, self.session, leases, obstacles)
        self._parts = (
            *(self.session, self._estops, self._policies, leases),
            *(self.sensing, self.surroundings, self.commands, carrying, self.spot_cam),
        )
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = (
            queue.SimpleQueue()
        )
        self._closed = False
        key, certificate = self_signed()
        folder.mkdir(parents=True, exist_ok=True)
        self.certificate, self.credentials = folder / "certificate.pem", folder / "credentials"
        write_atomically(self.certificate, certificate)
        login = f"username: {USERNAME}\npassword: {self.session.password}\n"
        write_atomically(self.credentials, login, private=True)
        self._server = grpc.server(ThreadPoolExecutor(32), [*map(self._handlers, _APIS)])
        tls = grpc.ssl_server_credentials([(key, certificate)])
        self.port: int = self._server.add_secure_port("127.0.0.1:0", tls)
        self._server.start()

    def step(self) -> None:
        self._estops.enforce()
        if link_lost := self._link_lost():
            self.commands.sit_and_power_off()
        self._carrying.step(link_lost)
        self.commands.step()

    def wake(self) -> None:
        self._calls.put(None)

    def serve(self, timeout_s: float, link_up: bool = True) -> None:
        """Wait for a call, and answer it."""
        try:
            call = self._calls.get(timeout=timeout_s)
        except queue.Empty:
            return
        if call is not None:
            answer, reply = call
            response = None
            try:
                response = answer() if link_up else None
            finally:
                reply.set_result(response)  # or its thread would keep the process from ending
            self._estops.enforce()

    def close(self) -> None:
        self._closed = True
        self._server.stop(None).wait(2)
        while not self._calls.empty():
            self.serve(0, link_up=False)

    def _link_lost(self) -> bool:
        return self._estops.lapsed() or self._policies.lapsed()

    def _power_refusal(self) -> int:
        if self.sensing.cable_plugged_in:
            return int(power_pb2.STATUS_SHORE_POWER_CONNECTED)
        return int(power_pb2.STATUS_KEEPALIVE_MOTORS_OFF) if self._link_lost() else 0

    def _handlers(self, api: str) -> Any:
        module = importlib.import_module(f"bosdyn.api.{api}_service_pb2".replace("._", "."))
        services = module.DESCRIPTOR.services_by_name
        service = services.get("AudioService") or next(iter(services.values()))
        handlers = {}
        for method in service.methods:
            name = re.sub(r"(?<!^)(?=[A-Z])", "_", method.name).lower()
            for fill in [getattr(part, name) for part in self._parts if hasattr(part, name)]:
                kind = "stream" if method.client_streaming else "unary"
                handlers[method.name] = getattr(grpc, f"{kind}_unary_rpc_method_handler")(
                    partial(self._receive, method, fill),
                    GetMessageClass(method.input_type).FromString,
                    lambda response: response.SerializeToString(),
                )
        return grpc.method_handlers_generic_handler(service.full_name, handlers)

    def _receive(self, method: Any, fill: Any, request: Any, context: Any) -> Any:
        token = dict(context.invocation_metadata()).get("authorization")
        if method.name not in _OPEN_CALLS and token != f"Bearer {self.session.token}":
            context.abort(grpc.StatusCode.UNAUTHENTICATED, "log in first")
        if method.client_streaming:  # of chunks of one file
            request, *more = request
            request.data.data += b"".join(chunk.data.data for chunk in more)
        self.link.carry(0)  # requests are small
        reply: Future[Any] = Future()
        self._calls.put((partial(self._answer, method, fill, request), reply))
        if self._closed or (response := reply.result()) is None:
            context.abort(grpc.StatusCode.UNAVAILABLE, "failed to connect to all addresses")
        self.link.carry(response.ByteSize())
        return response

    def _answer(self, method: Any, fill: Any, request: Any) -> Any:
        response = GetMessageClass(method.output_type)()
        header = response.header
        header.request_header.CopyFrom(request.header)
        header.request_received_timestamp.FromNanoseconds(self.session.clock_ns())
        header.response_timestamp.FromNanoseconds(self.session.clock_ns())
        header.error.code = header.error.CODE_OK
        fill(request, response)
        return response
