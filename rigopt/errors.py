"""The exceptions that rigopt raises on purpose."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class RigoptError(Exception):
    """The base of every error that rigopt raises on purpose. The message names the cause."""


class InputError(RigoptError, ValueError):
    """An expression, a bound, an option or a file that cannot be used as given."""


class RigoptWarning(UserWarning):
    """Something that rigopt goes on with, but that may not be what was meant."""


def warn(message: str) -> None:
    """Issue a RigoptWarning that points at the user's own line."""
    package, frame, level = os.path.dirname(__file__) + os.sep, sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RigoptWarning, stacklevel=level)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any InputError raised inside with what was being read."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
