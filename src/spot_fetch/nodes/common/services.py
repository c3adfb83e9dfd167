"""Service calls that cannot hang their caller."""

import threading
from concurrent import futures
from typing import Any

import rospy

from spot_fetch.errors import TaskError
from spot_fetch.tasks import Task, require

_PROMPT_S = 0.25  # of wall time; most replies come within it, and so within the same tick
_DEADLINE_S = 5.0


class ServiceClient:
    """For services that reply (success, message). A refusal becomes a TaskError."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name, self._kind = name, kind

    def send(self, *fields: Any) -> futures.Future[str]:
        """Call from a thread of its own, without waiting."""
        reply: futures.Future[str] = futures.Future()
        reply.set_running_or_notify_cancel()
        threading.Thread(target=self._call, args=(fields, reply), daemon=True).start()
        return reply

    def call(self, *fields: Any) -> Task[str]:
        reply = self.send(*fields)
        futures.wait([reply], _PROMPT_S)
        yield from require(rospy.get_time, reply.done, _DEADLINE_S, f"{self.name} does not answer")
        return reply.result()

    def _call(self, fields: tuple[Any, ...], reply: futures.Future[str]) -> None:
        try:
            answer = rospy.ServiceProxy(self.name, self._kind)(*fields)
        except Exception as error:  # rospy raises many unrelated types for a dead peer
            reply.set_exception(TaskError(f"{self.name} is not available ({error})"))
            return
        if answer.success:
            reply.set_result(answer.message)
        else:
            reply.set_exception(TaskError(answer.message))
