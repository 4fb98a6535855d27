"""The default number of slots in a container, on copies of the files that Linux shows there."""

import math
import os

import pytest

from tripfold import cores
from workers.settings import load_worker_settings

V1 = "33 32 0:30 {root} {folder} rw,relatime shared:9 - cgroup cgroup rw,cpu,cpuacct"
V2 = "42 32 0:39 {root} {folder} rw,nosuid - cgroup2 cgroup2 rw,nsdelegate"


def v1(quota, group="."):
    return {f"{group}/cpu.cfs_quota_us": quota, f"{group}/cpu.cfs_period_us": 100_000}


CASES = {
    "v2 container": ("0::/", V2, "/", {"cpu.max": "150000 100000"}, 1.5),
    "v2 without a limit": ("0::/", V2, "/", {"cpu.max": "max 100000"}, math.inf),
    "v2 limit on the pod": (
        "0::/pod/box",
        V2,
        "/",
        {"pod/cpu.max": "100000 50000", "pod/box/cpu.max": "400000 100000", "other/cpu.max": "1000 100000"},
        2,
    ),
    "v2 outside the namespace": ("0::/../other", V2, "/", {"cpu.max": "50000 100000"}, math.inf),
    "v1 container": ("4:cpuset:/x\n3:cpu,cpuacct:/docker/1f\n0::/", V1, "/docker/1f", v1(50_000), 0.5),
    "v1 service": ("3:cpu,cpuacct:/slice/a:b", V1, "/", v1(-1) | v1(300_000, "slice/a:b"), 3),
    "v1 without a limit": ("3:cpu,cpuacct:/", V1, "/", v1(-1), math.inf),
    "unreadable": ("0::/", V2, "/", {"cpu.max": ""}, math.inf),
}


@pytest.mark.parametrize(("groups", "mount", "root", "files", "expected"), CASES.values(), ids=CASES)
def test_the_tightest_quota_above_the_process_is_found(tmp_path, groups, mount, root, files, expected):
    folder = tmp_path / "control groups"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    mounted = mount.format(root=root, folder=str(folder).replace(" ", r"\040"))
    (tmp_path / "mountinfo").write_text(f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mounted}\n")
    assert cores.cpu_quota(tmp_path) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cores.cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "slots"), [(0.2, 1), (2, 2), (2.5, 3), (100, 64), (math.inf, 64)])
def test_the_default_slots_are_the_cores_within_the_quota(monkeypatch, quota, slots):
    monkeypatch.delenv("TRIPFOLD_SLOTS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert load_worker_settings().slots == slots
