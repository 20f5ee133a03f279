"""The exceptions that rigopt raises on purpose."""


class RigoptError(Exception):
    """The base of every error that rigopt raises on purpose. The message names the cause."""


class InputError(RigoptError, ValueError):
    """An expression, a bound, an option or a file that cannot be used as given."""
