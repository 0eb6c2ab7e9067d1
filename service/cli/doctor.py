"""`doctor` and `ready`."""

from contextlib import closing
from importlib.metadata import version

import typer

from service.cli.options import ConfigFile, DatabaseUrl, DataDir, Port
from streaming.errors import InputError


def doctor(data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None) -> None:
    """Check the settings, liblsl, the database and the disk. It changes nothing, and exits with 1 on a fault."""
    from service.checkup import check_everything
    from service.settings import load_settings

    print(f"neotrend {version('neotrend')}")
    findings = list(check_everything(load_settings(config, data_dir=data_dir, database_url=database_url)))
    for subject, (verdict, text) in findings:
        print(f"{verdict:8}{subject:11}{text}")
    if any(verdict == "FAULT" for _, (verdict, _) in findings):
        raise typer.Exit(1)


def ready(port: Port = None, config: ConfigFile = None) -> None:
    """Exit with 0 if the service on this machine is ready. For a container's health check."""
    import ssl
    from http.client import HTTPConnection, HTTPException, HTTPSConnection

    from service.settings import load_settings

    settings = load_settings(config, port=port)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    connection = HTTPConnection(host, settings.port, timeout=5)
    if settings.tls_certificate:
        # The certificate is for the public name. Nothing secret is sent, and nothing is believed but the status.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        connection = HTTPSConnection(host, settings.port, timeout=5, context=context)
    try:
        with closing(connection):
            connection.request("GET", "/readyz")
            status = connection.getresponse().status
    except (OSError, HTTPException) as error:
        raise InputError(f"The service does not answer on port {settings.port}: {error}.") from None
    if status != 200:
        raise InputError(f"The service is not ready (status {status}). Its log says why.")
    print("ready")
