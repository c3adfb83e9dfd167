"""Service calls that cannot hang their caller."""

from concurrent import futures
from typing import Any

import rospy

from spot_fetch.errors import Reason, TaskError
from spot_fetch.robot.calls import in_background
from spot_fetch.tasks import Task, require

_PROMPT_S = 0.25  # of wall time; most replies come within it, and so within the same tick
_SERVICE_DEADLINE_S = 5.0


class ServiceClient:
    """For services that reply (success, message). A refusal becomes a TaskError."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name, self._kind = name, kind

    def send(self, *fields: Any) -> futures.Future[str]:
        """Call from a thread of its own, without waiting."""
        return in_background(lambda: self._call(fields))

    def call(self, *fields: Any) -> Task[str]:
        reply = self.send(*fields)
        futures.wait([reply], _PROMPT_S)
        yield from require(
            rospy.get_time,
            reply.done,
            _SERVICE_DEADLINE_S,
            f"{self.name} does not answer",
            code=Reason.UNAVAILABLE,
        )
        return reply.result()

    def _call(self, fields: tuple[Any, ...]) -> str:
        try:
            answer = rospy.ServiceProxy(self.name, self._kind)(*fields)
        except Exception as error:  # rospy raises many unrelated types for a dead peer
            raise TaskError(
                f"{self.name} is not available ({error})", code=Reason.UNAVAILABLE
            ) from error
        if not answer.success:
            raise TaskError(answer.message, code=Reason.ROBOT_REFUSED)
        return str(answer.message)
