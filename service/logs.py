"""Logs: lines for a terminal, and otherwise one JSON object per line.

An exception is logged by its type and place alone. Its message may quote what it failed on, which may be a
patient's details or a secret.
"""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime
from typing import Literal

LogFormat = Literal["auto", "json", "text"]


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {"time": time, "level": record.levelname.lower(), "logger": record.name}
        fields["message"] = record.getMessage().strip()
        if record.exc_info and (error := record.exc_info[1]):
            places = "".join(traceback.format_tb(error.__traceback__))
            fields["exception"] = f"Traceback (most recent call last):\n{places}{type(error).__name__}"
        return json.dumps(fields) if self._as_json else " ".join(fields.values())


def start_logging(log_format: LogFormat) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json=log_format == "json" or (log_format == "auto" and not sys.stderr.isatty())))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("service").setLevel(logging.INFO)
    logging.captureWarnings(capture=True)
