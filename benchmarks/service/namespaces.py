"""Two workers that share nothing but PostgreSQL and Redis solve one job. Needs root, `ip` and `unshare`.

    python -m benchmarks.service.namespaces

Each worker has its own network, mount, IPC and host name namespaces, and cannot see the servers' folders or
sockets. The whole exercise runs in a namespace of its own, so the machine's network is left alone.
"""

import os
import shlex
import subprocess
import sys

from benchmarks.generate import sample
from tests.support.servers import Broker, Postgres
from tests.support.stack import Stack
from tripfold.planning.solving import solve

SUBNET = "198.18.0"  # Reserved for benchmarks.
SERVERS = f"{SUBNET}.1"
HOSTS = {"north": f"{SUBNET}.2", "south": f"{SUBNET}.3"}


def build_network() -> None:
    commands = [
        "mount -t tmpfs tmpfs /run",  # Where `ip netns` keeps its names.
        "ip link set lo up",
        "ip link add hub type bridge",
        f"ip address add {SERVERS}/24 dev hub",
        "ip link set hub up",
    ]
    for host, address in HOSTS.items():
        commands += [
            f"ip netns add {host}",
            f"ip link add {host} type veth peer name eth0 netns {host}",
            f"ip link set {host} master hub up",
            f"ip link set {host} type bridge_slave isolated on",  # It reaches the servers, not the other.
            f"ip -n {host} address add {address}/24 dev eth0",
            f"ip -n {host} link set eth0 up",
        ]
    for command in commands:
        subprocess.run(command.split(), check=True)


def start_apart(stack: Stack, host: str) -> int:
    """Start a worker on a host of its own, and return its process id."""
    assert stack.postgres is not None
    hidden = (stack.folder, stack.broker.folder, stack.postgres.folder, "/dev/shm")
    mounts = "".join(f"mount -t tmpfs tmpfs {shlex.quote(str(folder))} && " for folder in hidden)
    script = f'{mounts}hostname {host} && cd / && exec "$@"'
    return stack.start_worker(
        prefix=[
            "ip",
            "netns",
            "exec",
            host,
            "unshare",
            "--mount",
            "--ipc",
            "--uts",
            "sh",
            "-c",
            script,
            "sh",
        ],
        TRIPFOLD_DATABASE_URL=f"{stack.database_url.partition('?')[0]}?host={SERVERS}",
        TRIPFOLD_BROKER_URL=f"redis://{SERVERS}:6379/0",
    ).pid


def exercise(stack: Stack) -> bool:
    stack.start_api()
    pids = [os.getpid(), *(start_apart(stack, host) for host in HOSTS)]
    apart = all(
        len({os.readlink(f"/proc/{pid}/ns/{kind}") for pid in pids}) == 3 for kind in ("net", "mnt", "ipc")
    )
    problem = sample("opposed", 10_000, 1).to_problem()
    with stack.client() as client:
        job = client.wait(client.submit(problem, algorithm="bdp", time_limit=600))
        same = client.plan(job).trips == solve(problem, algorithm="bdp", time_limit=600).trips
    print(f"namespaces differ: {apart}")
    print(f"{job.progress.parts_done} parts solved by: {', '.join(job.workers)}")
    print(f"the same plan as in one process: {same}")
    return apart and same and {name.partition("/")[0] for name in job.workers} == set(HOSTS)


def main() -> None:
    if os.geteuid() != 0:
        sys.exit("making namespaces needs root")
    if os.readlink("/proc/self/ns/net") == os.environ.setdefault(
        "_TRIPFOLD_OUTER_NET", os.readlink("/proc/self/ns/net")
    ):
        os.execvp(
            "unshare", ["unshare", "--net", "--mount", sys.executable, "-m", "benchmarks.service.namespaces"]
        )
    build_network()
    with Postgres(address=(SERVERS, 5432)) as postgres, Broker(False, (SERVERS, 6379)) as broker:
        stack = Stack(broker, postgres, {"TRIPFOLD_PRELOAD": "bdp"})
        try:
            sys.exit(not exercise(stack))
        finally:
            stack.close()


if __name__ == "__main__":
    main()
