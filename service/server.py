"""Runs the service until it is told to stop."""

import errno
import gc
import ipaddress
import logging
import signal
import socket
import ssl
import sys
from collections.abc import Callable
from contextlib import closing

import numpy as np
import uvicorn

from algorithms import summarize
from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.timing import RATE_HZ
from service.api.app import create_app
from service.logs import start_logging
from service.monitoring.ward import Ward
from service.node import running_node
from service.settings import Settings
from service.storage.store import open_store, sole_server
from simulators.infant import SimulatedInfant
from simulators.scenarios import scenario_named
from streaming.errors import InputError
from streaming.lsl.receiver import scale
from streaming.lsl.stamps import survey_lags

logger = logging.getLogger(__name__)

CLOSE_CONNECTIONS_WITHIN_S = 2
# Raw EEG passes through several threads, and would wait 5 ms at each behind a busy one.
SWITCH_THREADS_EVERY_S = 0.002


def serve(settings: Settings, on_ready: Callable[[Ward, str], None]) -> None:
    """`on_ready` gets the ward and the service's address. SIGTERM and Ctrl-C save everything and return."""
    start_logging(settings.log_format)
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        # Addresses hold patients' ids and searches for their names.
        access_log=False,
        server_header=False,
        proxy_headers=settings.trusted_proxy,
        ssl_certfile=settings.tls_certificate,
        ssl_keyfile=settings.tls_key,
        ws_max_size=1 << 20,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=CLOSE_CONNECTIONS_WITHIN_S,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise InputError(f"The TLS certificate or key cannot be used: {error}.") from None
    server = uvicorn.Server(config)
    with sole_server(settings.data_dir), closing(_listen(settings)) as listener:
        warm_up()
        # A full collection would otherwise pause every bed to look the libraries over again.
        gc.freeze()
        sys.setswitchinterval(SWITCH_THREADS_EVERY_S)
        # uvicorn raises a signal again once it has stopped. These keep that from ending the process unsaved.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        port = listener.getsockname()[1]
        address, own_address = settings.address(port), settings.node_url or settings.address(port, public=False)
        with (
            open_store(settings.data_dir, settings.database_url) as store,
            running_node(store, settings, own_address) as node,
        ):
            app.state.node = node
            on_ready(node.ward, address)
            logger.info("Serving at %s", address)
            server.run([listener])


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any bed has to wait for them."""
    # Some kernels run only when there is an artefact to remove.
    infant = SimulatedInfant(scenario_named("inactive+ecg+ventilator"), duration_s=30)
    summarize(np.hstack([chunk.samples for chunk in infant.chunks()]), rate_hz=RATE_HZ, electrodes=STUDY_ELECTRODES)
    survey_lags(np.zeros(1), 0.0, 1.0, 0.0)
    scale(np.zeros((1, 1)), np.zeros(1, np.int64), np.ones(1))


def listening_family(settings: Settings) -> socket.AddressFamily:
    """Refuses a host that would be served in the clear."""
    try:
        family, _, _, _, address = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError):
        raise InputError(f"Cannot listen on {settings.host}: it is not an address of any known host.") from None
    if not (ipaddress.ip_address(address[0]).is_loopback or settings.tls_certificate or settings.trusted_proxy):
        raise InputError(
            f"Serving on {settings.host} would send passwords and patients' data over the network in the clear. "
            "Set tls_certificate and tls_key, or trusted_proxy = true behind a proxy that does TLS."
        )
    return family


def _listen(settings: Settings) -> socket.socket:
    family = listening_family(settings)
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=512)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {settings.port} is already in use. Stop what is using it, or choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}.") from None
