"""The one exception family of CoDaSim."""


class CodasimError(Exception):
    """Something the user can act on; the message says what and how."""


class InputError(CodasimError, ValueError):
    """The data, a parameter or a file cannot be used as given."""


class CanceledError(CodasimError):
    """The user stopped the work."""

    def __init__(self, message: str = "Canceled.") -> None:
        super().__init__(message)
