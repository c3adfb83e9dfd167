"""The twin behind Spot's API, on a thread of its own. Time passes only when the test says so."""

import contextlib
import queue
import threading
import time
from concurrent.futures import Future

import bosdyn.client
import bosdyn.util
from bosdyn.client.estop import EstopEndpoint, EstopKeepAlive
from bosdyn.client.lease import LeaseKeepAlive
from bosdyn.client.robot_command import RobotCommandBuilder
from bosdyn.geometry import EulerZXY
from support.bench_twin import standing_twin
from support.ros import wait_until

from spot_fetch.robot.address import Address, Credentials
from spot_fetch.robot.spot.login import log_in
from spot_fetch_sim.mock_spot_api.server import MockSpotServer


class Rehearsal:
    def __init__(self, folder):
        self.link_up, self.answering, self.wall_ahead_s, self.clients = True, True, 0.0, []
        self._work, self._over, ready = queue.Queue(), False, threading.Event()
        self._thread = threading.Thread(target=self._serve, args=(folder, ready), daemon=True)
        self._thread.start()
        assert ready.wait(30)
        certificate = str(self.server.certificate)
        self.address = Address(host="127.0.0.1", port=self.server.port, certificate=certificate)
        self.credentials = Credentials("user", self.server.session.password)

    def _serve(self, folder, ready):
        with standing_twin() as self.twin:
            self.robot = self.twin.robot
            self.robot.cut_power()
            self.server = MockSpotServer(
                self.robot, folder, lambda: time.monotonic() + self.wall_ahead_s, self.twin.floor
            )
            ready.set()
            while not self._over:
                self.server.serve(0.01, self.link_up) if self.answering else time.sleep(0.01)
                while not self._work.empty():
                    steps, done = self._work.get()
                    for _ in range(steps):
                        self.server.step()
                        self.twin.step()
                    done.set_result(None)
            self.server.close()

    def run(self, seconds):
        self._work.put((round(seconds / 0.05), done := Future()))
        self.server.wake()
        done.result(60)

    def until(self, condition, what):
        return wait_until(lambda: self.run(0.1) or condition(), what, 30)

    def client(self):
        """Someone else with the SDK, such as the tablet."""
        self.clients.append(robot := log_in(self.address, self.credentials))
        return robot

    def close(self):
        for robot in self.clients:
            robot.time_sync.stop()
        self._over = True
        self._thread.join()


@contextlib.contextmanager
def rehearsal(folder):
    made = Rehearsal(folder)
    bosdyn.util.set_clock_source(lambda: made.robot.now_s)
    try:
        yield made
    finally:
        bosdyn.util.set_clock_source(time.time)
        made.close()


class StandInWrapper:
    """The few methods of SpotWrapper that the back end calls, for where it is not installed."""

    is_valid = True

    def __init__(self, username, password, hostname, port, cert_resource_glob, **options):
        sdk = bosdyn.client.create_standard_sdk("stand-in", None, cert_resource_glob)
        self._robot = robot = sdk.create_robot(hostname)
        robot.update_secure_channel_port(port)
        if options["payload_credentials_file"]:
            robot.authenticate_from_payload_credentials(username, password, retry_interval=0)
        else:
            robot.authenticate(username, password)
        robot.time_sync.wait_for_sync()
        self._leases, self._estop_keepalive, self._kept = robot.ensure_client("lease"), None, None
        self.has_arm, self.check_is_powered_on = robot.has_arm, robot.is_powered_on
        build = RobotCommandBuilder
        self.stop = lambda: self.robot_command(build.stop_command())
        self.sit = lambda: self.robot_command(build.synchro_sit_command())
        self.safe_power_off = lambda: self.robot_command(build.safe_power_off_command())
        self._mobility = None
        self.getLease = lambda: self._keep(self._leases.acquire())
        self.takeLease = lambda: self._keep(self._leases.take())

    @property
    def time_skew(self):
        return self._robot.time_sync.endpoint.clock_skew

    def robot_command(self, command, duration=100):
        client, end_s = self._robot.ensure_client("robot-command"), bosdyn.util.now_sec() + duration
        return _outcome(lambda: client.robot_command(command, end_s))

    def stand(self, body_height=0, body_roll=0, body_pitch=0):
        turn = EulerZXY(roll=body_roll, pitch=body_pitch)
        build = RobotCommandBuilder.synchro_stand_command
        return self.robot_command(build(body_height=body_height, footprint_R_body=turn))

    def set_mobility_params(self, params):
        self._mobility = params

    def velocity_cmd(self, *twist, cmd_duration):
        command = RobotCommandBuilder.synchro_velocity_command(*twist, params=self._mobility)
        return self.robot_command(command, cmd_duration)

    def resetEStop(self):
        endpoint = EstopEndpoint(self._robot.ensure_client("estop"), "ros_spot", 9.0)
        endpoint.force_simple_setup()
        self._estop_keepalive = EstopKeepAlive(endpoint)

    def assertEStop(self, severe):
        keep = self._estop_keepalive
        return _outcome(keep.stop if severe else keep.settle_then_cut)

    def yieldLease(self):
        if self._kept:
            (lease, keep_alive), self._kept = self._kept, None
            keep_alive.shutdown()
            self._leases.return_lease(lease)

    def release(self):
        reply = _outcome(self.yieldLease)
        if self._estop_keepalive:
            self._estop_keepalive.stop()
            self._estop_keepalive.shutdown()
        return reply

    def _keep(self, lease):
        self._kept = lease, LeaseKeepAlive(self._leases)


def _outcome(call):
    try:
        return True, "Success", call()
    except Exception as error:
        return False, str(error), None
