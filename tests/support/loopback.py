"""Runs a command in a network namespace that has only loopback, where the system allows one.

An LSL outlet listens on every interface whatever its configuration says, so tests and benchmarks run in here.

    python tests/support/loopback.py COMMAND [ARGUMENT ...]
"""

import os
import shutil
import socket
import struct
import subprocess
import sys

SET_INTERFACE_FLAGS, UP_AND_LOOPBACK = 0x8914, 0x49


def main(command):
    if command[0] == "--inside":
        import fcntl

        with socket.socket() as handle:
            fcntl.ioctl(handle, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP_AND_LOOPBACK))
        command = command[1:]
    elif shutil.which("unshare"):
        unshare = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
        if subprocess.run([*unshare, "true"], capture_output=True, check=False).returncode == 0:
            command = [*unshare, sys.executable, __file__, "--inside", *command]
    os.execvp(command[0], command)


if __name__ == "__main__":
    main(sys.argv[1:])
