"""The project's exceptions. Each has words for people, and a reason code for programs."""

from enum import StrEnum


class Reason(StrEnum):
    """Why something failed. The words may change between releases, but a code keeps its meaning."""

    BAD_INPUT = "bad_input"
    BUSY = "busy"
    CANCELLED = "cancelled"
    INTERRUPTED = "interrupted"
    STOPPED = "stopped"
    LOW_BATTERY = "low_battery"
    LOST = "lost"
    TIMED_OUT = "timed_out"
    LIMIT = "limit"
    NOT_ALLOWED = "not_allowed"
    NO_PATH = "no_path"
    WAY_BLOCKED = "way_blocked"
    KEEP_OUT = "keep_out"
    NO_ROOM = "no_room"
    ITEM_NOT_FOUND = "item_not_found"
    ITEM_GONE = "item_gone"
    ITEM_DROPPED = "item_dropped"
    TOO_WIDE = "too_wide"
    OUT_OF_REACH = "out_of_reach"
    NO_GRASP = "no_grasp"
    GRASP_FAILED = "grasp_failed"
    ARM_FAULT = "arm_fault"
    NO_REQUESTER = "no_requester"
    NO_ANSWER = "no_answer"
    STALE_DATA = "stale_data"
    UNAVAILABLE = "unavailable"
    ROBOT_REFUSED = "robot_refused"
    LINK_DOWN = "link_down"
    OTHER = "other"

    @classmethod
    def _missing_(cls, _value: object) -> "Reason":
        """A later release may send or store a code that this one does not have."""
        return cls.OTHER


class SpotFetchError(Exception):
    """Base class. The message is written for the user."""

    code = Reason.OTHER

    def __init__(self, *message: object, code: Reason | None = None) -> None:
        super().__init__(*message)
        self.code = code or self.code


class InputError(SpotFetchError):
    """A file, setting or argument is wrong; the message names the cause and the remedy."""

    code = Reason.BAD_INPUT


class InputWarning(UserWarning):
    """A file is legal, but probably not what was meant."""


class TaskError(SpotFetchError):
    """Something the robot tried did not work; the message says why."""
