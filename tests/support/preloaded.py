"""What `forked` loads once. liblsl is left out, since each fork must configure its own."""

import gc

import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

import simulators.infant
import simulators.sender  # noqa: F401
import tests.support.forked  # noqa: F401
from service.server import warm_up

warm_up()
gc.freeze()
