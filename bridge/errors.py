"""The errors and the warning that users meet."""

from typing import Any


class BridgeError(Exception):
    """Base of every error that a user can cause. The message names the thing, the cause and the cure."""

    exit_code = 1


class InputError(BridgeError):
    """A file, an argument or a setting is wrong."""

    exit_code = 2


class UnavailableError(BridgeError):
    """R, NetLogo or Java is needed, and is missing or does not start."""


class RunError(BridgeError):
    """A simulation failed, or its results could not be written."""

    series: Any = None
    """From `run`: what had been recorded by then."""


class BridgeWarning(UserWarning):
    """Something was done otherwise than asked, such as a fallback. Results record it too."""
