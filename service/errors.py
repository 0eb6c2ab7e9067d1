"""Refusals that are not about the form of the input."""

from streaming.errors import InputError


class NotFoundError(InputError):
    pass


class ConflictError(InputError):
    """The request is sound, but clashes with how things stand."""


class NotSignedInError(InputError):
    pass


class ForbiddenError(InputError):
    pass


class TooManyAttemptsError(InputError):
    def __init__(self, retry_after_s: int) -> None:
        super().__init__(f"Too many failed attempts. Try again in {retry_after_s} s.")
        self.retry_after_s = retry_after_s


class NodeUnreachableError(InputError):
    """What was asked for lies with another node, which does not answer."""
