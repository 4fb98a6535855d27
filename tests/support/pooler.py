"""PgBouncer in transaction mode, before a PostgreSQL of our own."""

import os
import shutil
from typing import Any

import psycopg

from tests.support.servers import Postgres, Server, short_folder


def pgbouncer_program() -> str | None:
    """Debian keeps it off a user's PATH."""
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


class PgBouncer(Server):
    """It deals out its few sessions in turn, so that whatever relies on one session fails soon."""

    def __init__(self, postgres: Postgres, sessions: int = 3) -> None:
        self.folder, self.postgres = short_folder(), postgres
        popen: dict[str, Any] = {"cwd": self.folder}
        if os.geteuid() == 0:  # It refuses to run as root.
            popen["user"] = "nobody"
            shutil.chown(self.folder, "nobody")
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={postgres.folder} port={postgres.port} user=tripfold\n"
            f"[pgbouncer]\nunix_socket_dir = {self.folder}\nlisten_port = {postgres.port}\nauth_type = any\n"
            f"pool_mode = transaction\ndefault_pool_size = {sessions}\nserver_round_robin = 1\n"
            "query_wait_timeout = 10\nserver_login_retry = 1\n"
        )
        super().__init__([pgbouncer_program() or "pgbouncer", "pgbouncer.ini"], self.folder / "log", **popen)

    def before(self, url: str) -> str:
        """The URL that leads to the same database through the pooler."""
        return url.replace(str(self.postgres.folder), str(self.folder))

    def answers(self) -> bool:
        try:
            psycopg.connect(self.before(self.postgres.url("postgres")), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True
