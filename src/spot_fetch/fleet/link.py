"""The ward link: one robot as a VDA 5050 vehicle. It connects outward, and needs no answer."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from spot_fetch.errors import SpotFetchError
from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.factsheet import factsheet
from spot_fetch.fleet.instant_actions import InstantActions, alert_key, question_key
from spot_fetch.fleet.mqtt import BrokerLogin, Connection
from spot_fetch.fleet.orders import Orders, Taken
from spot_fetch.fleet.site_sync import SiteSync
from spot_fetch.fleet.stack import Motion, Stack
from spot_fetch.interaction.watch.status import Report

STEP_S = 0.05
# For each topic: the least time between two messages, and the most.
_PERIODS_S = {"state": (0, 2), "status": (0, 2), "world": (1, 60), "map": (3, 300)}
_POSE_EVERY_S = 0.25


class WardLink:
    """Call `step` every STEP_S. A stop does not wait for it."""

    def __init__(
        self,
        stack: Stack,
        login: BrokerLogin,
        state_dir: Path,
        site: Path,
        warn: Callable[[str], object],
    ) -> None:
        self._stack, self._name, self._warn = stack, login.name, warn
        self._orders = Orders(stack, state_dir / "orders.json", time.monotonic)
        self._instant = InstantActions(stack, self._orders, self._send_factsheet)
        self._site = SiteSync(stack, site, time.monotonic)
        self._lock, self._headers = threading.Lock(), vda.Headers(login.vda_version)
        self._inbox: deque[tuple[str, bytes]] = deque(maxlen=2000)
        self._sent: dict[str, tuple[object, float]] = {}
        self._looked_s: dict[str, float] = {}
        self._motion, self._moved_s = Motion(), -math.inf
        self._open_alerts: set[str] = set()
        self._closed_alerts: deque[str] = deque(maxlen=50)
        topics = [vda.topic(self._name, name) for name in ("order", "instantActions")]
        topics += [reports.topic(self._name, name) for name in reports.TO_ROBOT]
        will = self._connection_message("CONNECTIONBROKEN")
        self._broker = Connection(login, topics, self._receive, self._greet, warn, will)
        self._broker.start()

    def close(self) -> None:
        self._broker.publish(*self._connection_message("OFFLINE"), retain=True, qos=1)
        self._broker.close()

    def step(self) -> None:
        while self._inbox:
            self._guarded(self._take, *self._inbox.popleft())
        self._site.step()
        report = self._stack.report()
        if time.monotonic() - self._moved_s > _POSE_EVERY_S:
            self._motion, self._moved_s = self._stack.motion(), time.monotonic()
        with self._lock:
            self._guarded(self._orders.step, report)
            self._instant.step()
            state = self._state(report)
        self._offer("state", lambda: state)
        self._offer("status", lambda: self._status(report))
        self._offer("world", self._stack.world)
        self._offer("map", lambda: reports.MapImage.of(g) if (g := self._stack.grid()) else None)

    def _connection_message(self, state: vda.ConnectionState) -> tuple[str, str]:
        return self._headers.encode(
            self._name, "connection", vda.Connection(connection_state=state)
        )

    def _greet(self) -> None:
        self._broker.publish(*self._connection_message("ONLINE"), retain=True, qos=1)
        self._send_factsheet()
        self._sent, self._looked_s = {}, {}

    def _send_factsheet(self) -> None:
        sheet = factsheet(self._stack.limits())
        self._broker.publish(*self._headers.encode(self._name, "factsheet", sheet), retain=True)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic.startswith(own := reports.topic(self._name, "")):
            if payload:
                self._inbox.append((topic.removeprefix(own), payload))
        elif retained:  # an old reset must not be obeyed at each connection
            return
        elif topic.endswith("/order"):
            self._inbox.append(("order", payload))
        else:
            self._guarded(self._take, "instantActions", payload)

    def _take(self, name: str, payload: bytes) -> None:
        try:
            if name == "order":
                order = vda.Order.model_validate_json(payload)
                with self._lock:
                    self._orders.take(order)
                    self._instant.refusal = self._instant.refusal if self._orders.refusal else None
            elif name == "instantActions":
                for action in vda.InstantActions.model_validate_json(payload).actions:
                    with self._lock:
                        self._instant.take(action)
            else:
                self._take_own(name, payload)
                return
        except ValidationError as error:
            first = error.errors()[0]
            words = f"{name}: {'.'.join(map(str, first['loc']))}: {first['msg']}"[:300]
            self._orders.refusal = vda.Error.of("validationError", words, topic=name)
        self._sent.pop("state", None)  # its sender waits to hear

    def _take_own(self, name: str, payload: bytes) -> None:
        if name == "fleet":
            self._stack.hear_fleet(reports.Fleet.model_validate_json(payload))
        elif name == "seen":
            self._stack.hear_seen(reports.World.model_validate_json(payload))
        else:
            self._site.receive(name, payload)

    def _guarded(self, work: Callable[..., object], *given: object) -> None:
        try:
            work(*given)
        except (SpotFetchError, UnicodeError) as error:
            self._warn(str(error))

    def _offer(self, name: str, make: Callable[[], vda.Message | reports.Report | None]) -> None:
        (least_s, most_s), now_s = _PERIODS_S[name], time.monotonic()
        if not self._broker.is_up or now_s - self._looked_s.get(name, -math.inf) < least_s:
            return
        self._looked_s[name], message = now_s, make()
        last, sent_s = self._sent.get(name, (None, 0.0))
        if message is None or (message == last and now_s - sent_s < most_s):
            return
        self._sent[name] = message, now_s
        if isinstance(message, vda.Message):
            self._broker.publish(*self._headers.encode(self._name, name, message))
        else:
            topic = reports.topic(self._name, name)
            self._broker.publish(topic, message.model_dump_json(), retain=name != "status")

    def _state(self, report: Report) -> vda.State:
        motion, taken, percent = self._motion, self._orders.current, report.battery_percent
        state = vda.State(
            driving=motion.driving,
            paused=bool(report.stop),
            action_states=[one.model_copy() for one in self._instant.states.values()],
            battery_state=vda.Battery(
                battery_charge=0 if math.isnan(percent) else round(percent),
                charging=motion.charging,
            ),
            errors=list(filter(None, [self._orders.refusal, self._instant.refusal])),
            safety_state=vda.Safety(
                e_stop="REMOTE" if report.stop == "estop" else "NONE",
                field_violation=motion.blocked,
            ),
        )
        if motion.pose:
            x_m, y_m, yaw_rad = (round(float(value), 2) for value in motion.pose)
            state.agv_position = vda.Position(x=x_m, y=y_m, theta=yaw_rad)
        if taken:
            _add_order(state, taken)
        return state

    def _status(self, report: Report) -> reports.Status:
        taken, question, percent = self._orders.current, report.question, report.battery_percent
        alerts = [
            reports.Alert(key=alert_key(alert), **alert.model_dump()) for alert in report.alerts
        ]
        self._closed_alerts.extend(self._open_alerts - {alert.key for alert in alerts})
        self._open_alerts = {alert.key for alert in alerts}
        halt_reason = report.stop_reason if report.stop else report.halt_reason or report.fault
        held_ids = {job.id for job in report.held}
        working = [job for job in report.jobs if job.id not in held_ids]
        on_order = taken and working and working[0].id == taken.job_id
        is_free = report.state == "IDLE" and not (halt_reason or working or self._site.is_pending)
        return reports.Status(
            linked=bool(report.linked and report.state),
            ready=is_free,
            state=report.state,
            detail=report.detail[:1000],
            stop_reason=report.stop_reason if report.stop else "",
            halt_reason=halt_reason[:1000],
            battery_percent=None if math.isnan(percent) else round(percent),
            order_id=taken.order_id if taken and on_order else "",
            question=question
            and reports.Question(
                key=question_key(report),
                text=question.text[:1000],
                expects=question.expects,
                topic=question.topic[:1000],
            ),
            held=[reports.HeldJob(id=j.id, item=j.item, place=j.place) for j in report.held],
            alerts=alerts,
            acknowledged=list(self._closed_alerts),
            route_m=self._motion.route_m,
            intent=self._motion.intent,
            duty=self._stack.duty(),
            site_revision=self._site.revision_in_force(),
            site_problem=self._site.problem,
        )


def _add_order(state: vda.State, taken: Taken) -> None:
    state.order_id, state.order_update_id = taken.order_id, taken.update_id
    state.last_node_id = taken.last_node.node_id
    state.last_node_sequence_id = taken.last_node.sequence_id
    state.node_states = [vda.NodeState(**node.model_dump()) for node in taken.nodes]
    state.edge_states = [vda.EdgeState(**edge.model_dump()) for edge in taken.edges]
    state.action_states[:0] = [
        vda.ActionState(
            **step.action.model_dump(), action_status=step.status, result_description=step.words
        )
        for step in taken.steps
    ]
    state.errors += [
        vda.Error.of("fetchFailed", step.words, actionId=step.action.action_id, code=step.code)
        for step in taken.steps
        if step.code
    ]
    if taken.stuck:
        state.errors.append(
            vda.Error.of("noRouteError", taken.stuck, nodeId=taken.nodes[0].node_id)
        )
        state.errors[-1].error_level = "FATAL"
