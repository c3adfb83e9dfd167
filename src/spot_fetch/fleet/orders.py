"""The robot's orders. Each walk and fetch becomes one job, whatever is sent again or restarts."""

import contextlib
import math
import secrets
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from spot_fetch.errors import Reason, TaskError
from spot_fetch.files import read_json, write_atomically
from spot_fetch.fleet import order_checks
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.stack import Stack
from spot_fetch.geometry import Pose
from spot_fetch.interaction.watch.status import Report
from spot_fetch.settings import validate
from spot_fetch.tasks import Clock, Pending

_KEPT, _RETRY_S = 50, 1.0
_UNSEEN_S = 5.0  # a job that the mission's status has not listed for this long is gone


class Step(BaseModel):
    """An action, and how far it has got."""

    action: vda.Action
    sequence_id: int  # of its node
    status: vda.ActionStatus = "WAITING"
    words: str = ""
    code: str = ""  # of a failure

    @property
    def is_open(self) -> bool:
        return self.status not in ("FINISHED", "FAILED")


class Taken(BaseModel):
    """An order with its updates. Nodes and edges are dropped as they are passed."""

    order_id: str
    update_id: int = 0
    last_node: vda.Node
    nodes: list[vda.Node] = []
    edges: list[vda.Edge] = []
    steps: list[Step] = []
    job_key: str = ""  # of the present fetch or walk; stored before the job is added
    job_id: int = 0
    cancelling: bool = False
    stuck: str = ""  # why the next node cannot be reached; only a cancel ends that

    @property
    def is_open(self) -> bool:
        return bool(self.nodes or self.job_key) or any(step.is_open for step in self.steps)

    @property
    def base_end(self) -> vda.Node:
        return [self.last_node, *(node for node in self.nodes if node.released)][-1]

    @property
    def due_step(self) -> Step | None:
        due = (step for step in self.steps if step.sequence_id <= self.last_node.sequence_id)
        return next((step for step in due if step.is_open), None)

    def extend(self, order: vda.Order) -> None:
        """The horizon is replaced. The node at which the two are joined keeps its first actions."""
        end_id = self.base_end.sequence_id
        self.nodes = [*(node for node in self.nodes if node.released), *order.nodes[1:]]
        self.edges = [*(edge for edge in self.edges if edge.released), *order.edges]
        self.steps = [step for step in self.steps if step.sequence_id <= end_id]
        self.steps += _steps(order.nodes[1:])
        self.update_id = order.order_update_id


class _Journal(BaseModel):
    version: Literal[1] = 1
    orders: list[Taken] = []  # the present one last


class Orders:
    def __init__(self, stack: Stack, file: Path, wall_s: Clock) -> None:
        self._stack, self._file, self._wall_s = stack, file, wall_s
        stored = read_json(file, 20_000_000) if file.exists() else {}
        self._journal = validate(_Journal, stored, str(file))
        self._call: Pending[str] | None = None
        self._called_s, self._seen_s = -math.inf, wall_s()
        self.refusal: vda.Error | None = None  # it stands until an order is accepted

    @property
    def current(self) -> Taken | None:
        return self._journal.orders[-1] if self._journal.orders else None

    def take(self, order: vda.Order) -> None:
        orders, current = self._journal.orders, self.current
        known = next((one for one in orders if one.order_id == order.order_id), None)
        if known and known is current and known.update_id == order.order_update_id:
            return
        if refusal := self._objection(order, known):
            about = {"orderId": order.order_id, "orderUpdateId": str(order.order_update_id)}
            self.refusal = vda.Error.of(*refusal, topic="order", **about)
            return
        first = order.nodes[0]
        taken = known or Taken(order_id=order.order_id, last_node=first, steps=_steps([first]))
        if not known or order.order_update_id > known.update_id:  # else its sender missed its end
            taken.extend(order)
        self._journal.orders = [*(one for one in orders if one is not known), taken][-_KEPT:]
        self.refusal = None
        self._save()

    def cancel(self) -> bool:
        """False if there is nothing to cancel."""
        if not (self.current and self.current.is_open):
            return False
        self.current.cancelling = True
        self._save()
        return True

    def step(self, report: Report) -> None:
        taken = self.current
        if not (taken and (taken.is_open or taken.cancelling)):
            return
        if not taken.job_key:
            self._begin_next(taken)
        if taken.job_key and report.state:
            self._follow_job(taken, report)
        else:
            self._seen_s = self._wall_s()

    def _objection(self, order: vda.Order, known: Taken | None) -> tuple[str, str] | None:
        current, first = self.current, order.nodes[0]
        if words := order_checks.malformed(order):
            return "validationError", words
        if words := order_checks.unsupported(order):
            return "orderError", words
        if current and current is not known and current.is_open:
            return "orderError", "another order is not finished"
        if known is None:
            words = order_checks.starts_elsewhere(order, self._stack.motion().pose)
            return ("noRouteError", words) if words else None
        end = known.base_end
        if order.order_update_id < known.update_id:
            words = f"update {known.update_id} has been taken already"
        elif order.order_update_id == known.update_id:
            return None
        elif known.cancelling or known is not current:
            words = "the order is being cancelled" if known.cancelling else "the order is past"
        elif (first.node_id, first.sequence_id) != (end.node_id, end.sequence_id):
            words = f"an update must start at node '{end.node_id}', sequence id {end.sequence_id}"
        return ("orderUpdateError", words) if words else None

    def _begin_next(self, taken: Taken) -> None:
        if taken.cancelling:
            for left in (step for step in taken.steps if step.is_open):
                left.status, left.words, left.code = "FAILED", "cancelled", Reason.CANCELLED
            taken.nodes, taken.edges, taken.cancelling, taken.stuck = [], [], False, ""
        elif step := taken.due_step:
            is_unique = step.action.action_id == taken.order_id
            taken.job_key = taken.order_id if is_unique else secrets.token_hex(8)
        elif taken.nodes and taken.nodes[0].released and not taken.stuck:
            taken.job_key = secrets.token_hex(8)
        else:
            return
        self._call, self._called_s = None, -math.inf
        self._save()

    def _follow_job(self, taken: Taken, report: Report) -> None:
        now_s = self._wall_s()
        if self._call and self._call.done():
            call, self._call = self._call, None
            with contextlib.suppress(TaskError):  # as with a full queue; it is tried again
                if (reply := call.result()) and not taken.job_id:
                    taken.job_id, self._seen_s = int(reply), now_s
                    if step := taken.due_step:
                        step.status = "RUNNING"
                    self._save()
            if taken.cancelling and not taken.job_id and not report.jobs:
                self._end_job(taken, "cancelled", Reason.CANCELLED)
                return
        may_call = self._call is None and now_s - self._called_s > _RETRY_S
        if not taken.job_id:
            if may_call:
                self._call, self._called_s = self._add_job(taken), now_s
        elif ended := self._stack.ended_job(taken.job_id):
            job, code = ended
            code = Reason.CANCELLED if job.outcome == "cancelled" else code or Reason.OTHER
            is_done = job.outcome in ("delivered", "done")
            self._end_job(taken, job.reason or job.outcome, "" if is_done else code)
        elif any(job.id == taken.job_id for job in report.jobs):
            self._seen_s = now_s
            if taken.cancelling and may_call:
                self._call, self._called_s = self._stack.cancel(taken.job_id), now_s
        elif now_s - self._seen_s > _UNSEEN_S:
            words = "Spot lost track of the job; ask again if the item has not come"
            self._end_job(taken, words, Reason.INTERRUPTED)

    def _add_job(self, taken: Taken) -> Pending[str]:
        if step := taken.due_step:
            item, colour, place = map(step.action.text, ("item", "colour", "place"))
            urgent = step.action.text("urgent").lower() == "true"
            return self._stack.add_job(taken.job_key, item, colour, place, urgent)
        at = taken.nodes[0].node_position
        assert at is not None
        return self._stack.add_walk(
            taken.job_key, Pose(at.x, at.y, math.nan if at.theta is None else at.theta)
        )

    def _end_job(self, taken: Taken, words: str, failure: str) -> None:
        if step := taken.due_step:
            step.status, step.words, step.code = (
                "FAILED" if failure else "FINISHED",
                words,
                str(failure),
            )
        elif failure:
            taken.stuck = "" if taken.cancelling else words
        else:
            taken.last_node, taken.edges = taken.nodes.pop(0), taken.edges[1:]
        taken.job_key, taken.job_id = "", 0
        self._save()
        self._begin_next(taken)

    def _save(self) -> None:
        write_atomically(self._file, self._journal.model_dump_json())


def _steps(nodes: list[vda.Node]) -> list[Step]:
    return [Step(action=a, sequence_id=node.sequence_id) for node in nodes for a in node.actions]
