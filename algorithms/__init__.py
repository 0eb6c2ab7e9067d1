"""Arrays in, numbers out: no I/O, clock, thread or database.

The names in `__all__` are neotrend's whole Python interface, and keep working from release to release.
Every other module of the project is internal and may change.
"""

from algorithms.settings import METHOD_VERSION
from algorithms.summary import summarize

__all__ = ["METHOD_VERSION", "summarize"]
