"""Loads liblsl, after telling it how far to look for streams.

liblsl reads its configuration once per process, and on any mistake in it falls back to searching the whole
network. So the scope is settled here, before the library is first used.
"""

import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Literal

from streaming.errors import InputError

Reach = Literal["machine", "peers", "network"]

_LOOPBACK = "127.0.0.1"
# Each stream takes a port in this range. liblsl's own 32 would hide all but the first few beds on one machine.
_PORT_RANGE = 256
_LINE = re.compile(r"|;.*|\[\w+\]|\w+\s*=\s*\S.*")


class LslUnavailableError(InputError):
    pass


@dataclass(frozen=True)
class Scope:
    reach: Reach = "machine"
    peers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (self.reach == "peers") != bool(self.peers):
            raise InputError("lsl_scope = 'peers' and a list of lsl_peers go together: set both or neither.")
        for peer in self.peers:
            if not re.fullmatch(r"[A-Za-z0-9._-]+", peer):
                raise InputError(f"The LSL peer {peer!r} is not a host name or an IPv4 address.")

    def configuration(self) -> str:
        lines = [
            "[log]",
            "level = -3",
            "[ports]",
            "IPv6 = disable",
            f"PortRange = {_PORT_RANGE}",
            "[multicast]",
        ]
        if self.reach == "network":
            lines.append("ResolveScope = site")
        else:
            lines += ["ResolveScope = machine", f"AddressesOverride = {{{_LOOPBACK}}}", "TTLOverride = 0"]
            lines.append(f"Interfaces = {{{_LOOPBACK}}}")
        if self.reach == "machine":
            lines.append(f"ListenAddress = {_LOOPBACK}")
        return "\n".join([*lines, "[lab]", f"KnownPeers = {{{', '.join([_LOOPBACK, *self.peers])}}}", ""])


_lock = threading.Lock()
_loaded: ModuleType | None = None


def load_lsl(scope: Scope | None = None) -> ModuleType:
    """The pylsl module. The first call's scope holds for the process; a file named by `LSLAPICFG` overrides it."""
    global _loaded
    with _lock:
        if _loaded is None:
            _loaded = _configure(_import(), scope or Scope())
        return _loaded


def _import() -> ModuleType:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError):
        raise LslUnavailableError(
            "LSL needs the liblsl library, which could not be loaded. Install liblsl 1.17.7 or later, and "
            "set PYLSL_LIB to its path if it is not found. Files can be analysed without it."
        ) from None
    module: ModuleType = pylsl
    return module


def _configure(pylsl: ModuleType, scope: Scope) -> ModuleType:
    if own_file := os.environ.get("LSLAPICFG"):
        check_configuration(Path(own_file))
        return pylsl
    try:
        pylsl.set_config_content(scope.configuration())
    except NotImplementedError:
        raise LslUnavailableError(
            "This liblsl is too old to be told where to look for streams. "
            "Install 1.17.7 or later, or point LSLAPICFG at a configuration file."
        ) from None
    return pylsl


def check_configuration(path: Path) -> None:
    consequence = "liblsl would ignore the file and search the whole network. Mend it, or unset LSLAPICFG."
    try:
        lines = path.read_text(errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"LSLAPICFG names {path}, which cannot be read ({error.strerror}): {consequence}") from None
    for number, line in enumerate(lines, start=1):
        if not _LINE.fullmatch(line.rstrip() if line.lstrip().startswith(";") else line.strip()):
            raise InputError(f"Line {number} of {path} is not a section, a setting or a ; comment: {consequence}")
