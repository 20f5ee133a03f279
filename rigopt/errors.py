"""The exceptions that rigopt raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class RigoptError(Exception):
    """The base of every error that rigopt raises on purpose. The message names the cause."""


class InputError(RigoptError, ValueError):
    """An expression, a bound, an option or a file that cannot be used as given."""


class RigoptWarning(UserWarning):
    """Something that rigopt goes on with, but that may not be what was meant."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any InputError raised inside with what was being read."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
