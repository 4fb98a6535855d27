"""How much of the machine this process may use."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cores() -> int:
    """How many cores this process can keep busy: those that it may run on, within its CPU quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Rounded up, as a quota of 1.5 cores takes two processes to use.
    return math.ceil(min(allowed, cpu_quota()))


def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """The cores' worth of time that a process's container or service may use; infinite without a limit."""
    try:
        return min(map(_quota_of, _control_groups(process)), default=math.inf)
    except (OSError, ValueError):  # Not Linux, or /proc is hidden.
        return math.inf


def _control_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's cgroup and of those above it, whose quotas bind it too."""
    groups = {}
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, source = line.partition(" - ")
        if (group := groups.get(source.partition(" ")[0])) is None:
            continue
        root, folder = map(_unescaped, mount.split(" ")[3:5])
        # A container is often shown only its own part of the tree.
        if group.is_relative_to(root) and ".." not in (within := group.relative_to(root)).parts:
            yield from (Path(folder, each) for each in (within, *within.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _quota_of(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, then v1
        with suppress(OSError, ValueError):  # For no limit, v2 says "max" and v1 says -1.
            quota, period = (int(word) for name in files for word in (group / name).read_text().split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf
