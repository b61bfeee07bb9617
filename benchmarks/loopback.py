"""Runs Python in a network namespace that holds only the loopback interface.

liblsl listens on every interface whatever it is told, so tests and benchmarks use it only in here.
"""

import os
import socket
import struct
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
CONFIGURATION = """\
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[ports]
IPv6 = disable
[lab]
KnownPeers = {127.0.0.1}
SessionID = streamvcg-loopback
"""
_MARK = "STREAMVCG_LOOPBACK"
_GET_FLAGS, _SET_FLAGS, _UP = 0x8913, 0x8914, 1


def run_isolated(arguments: list[str], timeout_s: float) -> subprocess.CompletedProcess[str]:
    """`python ARGUMENTS`, from the checkout's root."""
    with tempfile.TemporaryDirectory() as folder:
        configuration = Path(folder) / "lsl_api.cfg"
        configuration.write_text(CONFIGURATION)
        unshare = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
        return subprocess.run(
            [*unshare, sys.executable, __file__, *arguments],
            env=os.environ | {"LSLAPICFG": str(configuration)},
            cwd=ROOT,
            timeout=timeout_s,
            capture_output=True,
            text=True,
        )


@cache
def why_no_isolation() -> str:
    """Empty where `run_isolated` works."""
    if sys.platform != "linux":
        return "network namespaces need Linux"
    try:
        result = run_isolated(["-c", "pass"], timeout_s=60)
    except OSError as error:
        return f"no network namespace can be made: {error}"
    return f"no network namespace can be made: {result.stderr.strip()}" if result.returncode else ""


def is_isolated() -> bool:
    return _MARK in os.environ and os.environ[_MARK] == _namespace()


def _namespace() -> str:
    return str(Path("/proc/self/ns/net").readlink())


def _enter() -> None:
    import fcntl

    with socket.socket() as handle:
        reply = fcntl.ioctl(handle, _GET_FLAGS, struct.pack("16sH22x", b"lo", 0))
        _, flags = struct.unpack("16sH22x", reply)
        if flags & _UP:
            sys.exit("this is not a new network namespace")
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", flags | _UP))
    os.execve(sys.executable, [sys.executable, *sys.argv[1:]], os.environ | {_MARK: _namespace()})


if __name__ == "__main__":
    _enter()
