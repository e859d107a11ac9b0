"""The package's one exception, and its warnings."""

import inspect
import warnings


class Error(Exception):
    """A chain or a job has failed. For an exception in a function, the message ends in its traceback."""

    __module__ = "millrace"


def warn(message: str) -> None:
    """Warns at the line of the user's that has called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "millrace":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
