"""The robot's orders. Each becomes one job, however often it is sent and whatever restarts."""

import contextlib
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from spot_fetch.errors import Reason, TaskError
from spot_fetch.files import read_json, write_atomically
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.stack import Stack
from spot_fetch.interaction.watch.status import Report
from spot_fetch.settings import validate
from spot_fetch.tasks import Clock, Pending

_KEPT, _RETRY_S = 200, 1.0
_UNSEEN_S = 5.0  # a job that the mission's status has not listed for this long is gone


class Taken(BaseModel):
    order: vda.Order
    job_id: int = 0
    status: vda.ActionStatus = "WAITING"
    words: str = ""
    code: str = ""  # of a failure
    cancelling: bool = False

    @property
    def action(self) -> vda.Action:
        return self.order.nodes[0].actions[0]

    @property
    def is_open(self) -> bool:
        return self.status not in ("FINISHED", "FAILED")


class _Journal(BaseModel):
    version: Literal[1] = 1
    orders: list[Taken] = []  # the present one last


class Orders:
    def __init__(self, stack: Stack, file: Path, wall_s: Clock) -> None:
        self._stack, self._file, self._wall_s = stack, file, wall_s
        stored = read_json(file, 20_000_000) if file.exists() else {}
        self._journal = validate(_Journal, stored, str(file))
        self._call: Pending[str] | None = None
        self._called_s, self._seen_s = -_RETRY_S, wall_s()
        self.refusal: vda.Error | None = None  # it stands until an order is accepted

    @property
    def current(self) -> Taken | None:
        return self._journal.orders[-1] if self._journal.orders else None

    def take(self, order: vda.Order) -> None:
        def refuse(kind: str, words: str) -> None:
            about = {"orderId": order.order_id, "orderUpdateId": str(order.order_update_id)}
            self.refusal = vda.Error.of(kind, words, topic="order", **about)

        orders, current, node = self._journal.orders, self.current, order.nodes[0]
        known = next((one for one in orders if one.order.order_id == order.order_id), None)
        if known and known.order.order_update_id != order.order_update_id:
            refuse("orderUpdateError", "an order cannot be updated")
        elif known and known is current:
            return
        elif current and current.is_open:
            refuse("orderError", "another order is not finished")
        elif known:  # its sender has missed how it ended
            self._journal.orders = [*(one for one in orders if one is not known), known]
            self._save()
        elif len(order.nodes) > 1 or order.edges or node.node_position or not node.released:
            refuse("orderError", "only one released node is supported, with no position")
        elif [action.action_type for action in node.actions] != [vda.FETCH]:
            refuse("orderError", f"the node must have one action, '{vda.FETCH}'")
        else:
            self._journal.orders, self.refusal = [*orders, Taken(order=order)][-_KEPT:], None
            self._call, self._called_s = None, -_RETRY_S
            self._save()

    def cancel(self) -> bool:
        """False if there is nothing to cancel."""
        if not (self.current and self.current.is_open):
            return False
        self.current.cancelling = True
        self._save()
        return True

    def step(self, report: Report) -> None:
        taken, now_s = self.current, self._wall_s()
        if not (taken and taken.is_open and report.state):
            self._seen_s = now_s
            return
        if self._call and self._call.done():
            call, self._call = self._call, None
            with contextlib.suppress(TaskError):  # as with a low battery; it is tried again
                if (reply := call.result()) and not taken.job_id:
                    taken.job_id, taken.status, self._seen_s = int(reply), "RUNNING", now_s
                    self._save()
            if taken.cancelling and not taken.job_id and not report.jobs:
                self._end(taken, "FAILED", "cancelled", Reason.CANCELLED)
                return
        may_call = self._call is None and now_s - self._called_s > _RETRY_S
        if not taken.job_id:
            if may_call:
                wish = map(taken.action.text, ("item", "colour", "place"))
                self._call, self._called_s = self._stack.add_job(taken.order.order_id, *wish), now_s
        elif ended := self._stack.ended_job(taken.job_id):
            job, code = ended
            if job.outcome == "delivered":
                self._end(taken, "FINISHED", job.outcome, "")
            else:
                code = Reason.CANCELLED if job.outcome == "cancelled" else code or Reason.OTHER
                self._end(taken, "FAILED", job.reason or job.outcome, code)
        elif any(job.id == taken.job_id for job in report.jobs):
            self._seen_s = now_s
            if taken.cancelling and may_call:
                self._call, self._called_s = self._stack.cancel(taken.job_id), now_s
        elif now_s - self._seen_s > _UNSEEN_S:
            words = "Spot lost track of the job; ask again if the item has not come"
            self._end(taken, "FAILED", words, Reason.INTERRUPTED)

    def _end(self, taken: Taken, status: vda.ActionStatus, words: str, code: str) -> None:
        taken.status, taken.words, taken.code = status, words, str(code)
        self._save()

    def _save(self) -> None:
        write_atomically(self._file, self._journal.model_dump_json())
