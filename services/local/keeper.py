"""Runs one process of the local service, and ends it and its descendants when the supervisor goes.

The supervisor starts this file as the leader of a new process group and holds the other end of its
standard input. The kernel closes that pipe however the supervisor ends, `kill -9` included.
It is run by path with `-I -S`, so it uses the standard library only.
"""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading

GRACE_SECONDS = 8
PR_SET_PDEATHSIG = 1


def die_with_keeper() -> None:
    """Covers, where the system can, the keeper being killed together with the supervisor."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def end_when_abandoned(child: "subprocess.Popen[bytes]") -> None:
    os.read(0, 1)
    child.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(GRACE_SECONDS)
    os.killpg(0, signal.SIGKILL)


def keep(command: list[str], shared: list[int]) -> None:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=shared, preexec_fn=die_with_keeper)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    threading.Thread(target=end_when_abandoned, args=(child,), daemon=True).start()
    child.wait()
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    keep(sys.argv[2:], [int(descriptor) for descriptor in sys.argv[1].split()])
