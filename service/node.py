"""One running service: its parts, and the order in which they start and stop."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from sqlalchemy.exc import OperationalError

from service.access.audit import AuditTrail
from service.access.gate import Gate
from service.monitoring.ward import Ward
from service.nodes.hospital import Hospital
from service.nodes.peers import Peers
from service.nodes.takeover import Takeover
from service.rounds import ROUND_S, repeating
from service.settings import Settings
from service.storage.store import Store

logger = logging.getLogger(__name__)

SWEEP_EVERY_S = 5
RETENTION_EVERY_S = 3600


@dataclass
class Node:
    ward: Ward
    hospital: Hospital
    gate: Gate
    audit: AuditTrail
    clients: int = 0  # open websockets


@contextmanager
def running_node(store: Store, settings: Settings, url: str) -> Iterator[Node]:
    """`url` is where other nodes reach this one. Its lock is let go last, once all has been saved."""
    with ExitStack() as stack:
        peers = stack.enter_context(Peers(store, url).joined())
        ward, audit = Ward(store, settings, peers), AuditTrail(store.engine)
        hospital, takeover = Hospital(ward), Takeover(ward)
        stack.callback(_save_last, audit)
        stack.enter_context(repeating({"news": (takeover.exchange_news, ROUND_S)} if peers.possible else {}))
        stack.enter_context(ward.running())
        rounds = {
            "audit": (audit.save, ROUND_S),
            "sweep": (hospital.sweep, SWEEP_EVERY_S),
            "retention": (hospital.apply_retention, RETENTION_EVERY_S),
        }
        stack.enter_context(repeating(rounds | ({"takeover": (takeover.move_beds, ROUND_S)} if peers.possible else {})))
        yield Node(ward, hospital, Gate(store.engine), audit)


def _save_last(audit: AuditTrail) -> None:
    try:
        audit.save()
    except OperationalError:
        logger.error("%d entries of the audit trail could not be saved", audit.unsaved)
