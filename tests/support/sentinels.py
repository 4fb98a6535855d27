"""Redis as it is run to fail over: a master, a replica and three sentinels, with passwords and TLS."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from urllib.parse import quote

import redis

from tests.support.certificates import Authority
from tests.support.processes import free_port, wait_for
from tests.support.servers import Broker
from tripfold.settings import Settings

MASTER = "dispatch"
PASSWORD = "of the/master@1"
SENTINEL_PASSWORD = "of-the-sentinels"


class Node(Broker):
    """A Redis with a password, on a loopback port that speaks only TLS."""

    def __init__(self, authority: Authority, password: str, *options: str) -> None:
        self.port, self._password = free_port(), password
        options += ("--requirepass", password, *authority.redis_options(self.port))
        super().__init__(embedded=False, options=options)

    def client(self) -> redis.Redis:
        return redis.Redis(unix_socket_path=str(self.socket), password=self._password, socket_timeout=5)


class Sentinel(Node):
    def __init__(self, authority: Authority, master: Node) -> None:
        super().__init__(authority, SENTINEL_PASSWORD)
        configuration = self.folder / "sentinel.conf"
        configuration.write_text(
            f"sentinel monitor {MASTER} 127.0.0.1 {master.port} 2\n"
            f'sentinel auth-pass {MASTER} "{PASSWORD}"\n'
            f"sentinel down-after-milliseconds {MASTER} 2000\n"
            f"sentinel failover-timeout {MASTER} 5000\n"
        )
        self.command = ["redis-sentinel", configuration, *self.command[3:]]  # It takes no --save.

    def view(self) -> dict[str, int]:
        """What it knows of the master."""
        with self.client() as client:
            known: dict[str, int] = client.sentinel_masters()[MASTER]
            return known


@dataclass
class Group:
    authority: Authority
    nodes: list[Node]
    sentinels: list[Sentinel]

    def settings(self) -> Settings:
        hosts = ",".join(f"127.0.0.1:{sentinel.port}" for sentinel in self.sentinels)
        return Settings(
            broker_url=f"rediss+sentinel://:{quote(PASSWORD, safe='')}@{hosts}/{MASTER}/2",
            broker_ca_file=self.authority.file,
            sentinel_password=SENTINEL_PASSWORD,
        )

    def master(self) -> Node:
        port = self.sentinels[-1].view()["port"]
        return next(node for node in self.nodes if node.port == port)

    def wait_until_whole(self) -> None:
        """Until the replica has caught up and the sentinels know everyone, so that it could fail over."""

        def whole() -> bool:
            views = [sentinel.view() for sentinel in self.sentinels if sentinel.running]
            with self.master().client() as client:
                replica = client.info("replication").get("slave0", {})
            return replica.get("state") == "online" and all(
                (view["num-slaves"], view["num-other-sentinels"]) == (1, 2) for view in views
            )

        wait_for(whole, "the sentinels to know each other and the replica", 120, pause=0.1)


@contextmanager
def open_group(authority: Authority) -> Iterator[Group]:
    with ExitStack() as servers:
        options = ("--masterauth", PASSWORD, "--repl-diskless-sync-delay", "0")
        master = servers.enter_context(Node(authority, PASSWORD, *options))
        replica = Node(authority, PASSWORD, *options, "--replicaof", "127.0.0.1", str(master.port))
        nodes = [master, servers.enter_context(replica)]
        group = Group(
            authority, nodes, [servers.enter_context(Sentinel(authority, master)) for _ in range(3)]
        )
        group.wait_until_whole()
        yield group
