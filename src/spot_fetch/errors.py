"""The project's exceptions."""


class SpotFetchError(Exception):
    """Base class. The message is written for the user."""


class InputError(SpotFetchError):
    """A file, setting or argument is wrong; the message names the cause and the remedy."""


class InputWarning(UserWarning):
    """A file is legal, but probably not what was meant."""


class TaskError(SpotFetchError):
    """Something the robot tried did not work; the message says why."""
