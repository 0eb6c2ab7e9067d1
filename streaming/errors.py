"""The error that reaches users as a plain message."""


class InputError(Exception):
    """Something given to the product cannot be used. The message names the cause and, if any, the remedy.

    It never quotes the fields of a file that may identify a patient.
    """
