"""Refusals that are not about the form of the input."""

from streaming.errors import InputError


class NotFoundError(InputError):
    pass


class ConflictError(InputError):
    """The request is sound, but clashes with how things stand."""
