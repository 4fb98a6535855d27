"""Ids, secrets, and finding a row by a prefix of its id."""

import hashlib
import re
import secrets
from functools import cache
from typing import Any

from sqlalchemy import Connection, Row, Select, Table, Text, bindparam, select

from db.errors import AmbiguousId, NotFound

_ID_LENGTH = 16
_PREFIX = re.compile(f"[0-9a-f]{{1,{_ID_LENGTH}}}")


def new_id() -> str:
    """A random id for a job, run or key."""
    return secrets.token_hex(_ID_LENGTH // 2)


def digest(secret: str) -> str:
    """What is stored in place of a secret. Secrets are 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def find(connection: Connection, table: Table, owner: str, prefix: str, *, lock: bool = False) -> Row[Any]:
    """The owner's one job or run whose id starts with `prefix`. Those of others do not exist."""
    noun, prefix = table.name.removesuffix("s"), prefix.lower()
    rows: list[Row[Any]] = []
    if _PREFIX.fullmatch(prefix):
        query = _lookup(table, whole=len(prefix) == _ID_LENGTH, lock=lock)
        span = {"first": prefix.ljust(_ID_LENGTH, "0"), "last": prefix.ljust(_ID_LENGTH, "f")}
        rows = list(connection.execute(query, {"owner": owner, **span}))
    if not rows:
        raise NotFound(f"there is no {noun} {prefix[:40]!r}")
    if len(rows) > 1:
        raise AmbiguousId(
            f"{prefix!r} starts more than one {noun}: {rows[0].id}, {rows[1].id}; give more of it"
        )
    return rows[0]


@cache
def _lookup(table: Table, *, whole: bool, lock: bool) -> Select[Any]:
    first = bindparam("first", type_=Text)
    # The concatenation keeps the planner off the index by owner, which would scan all their rows.
    query = select(table).where(table.c.owner.concat("") == bindparam("owner"))
    query = query.where(table.c.id == first if whole else table.c.id.between(first, bindparam("last"))).limit(
        2
    )
    return query.with_for_update(key_share=True) if lock else query
