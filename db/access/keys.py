"""API keys. Only their hashes are stored; jobs belong to a key's owner, so they outlive the key."""

import secrets
from dataclasses import dataclass, fields
from datetime import datetime, timedelta

from sqlalchemy import Connection, and_, bindparam, insert, or_, select, update

from db.columns import Now
from db.errors import AmbiguousId, NotFound
from db.ids import digest, new_id
from db.store import Store, take_lock
from db.tables import api_keys
from tripfold.model.errors import InputError

_MAX_NAME = 100
_MAX_GRACE = timedelta(days=365)


@dataclass(frozen=True)
class Key:
    """An API key, without its secret."""

    id: str
    name: str
    owner: str
    created_at: datetime
    revoked_at: datetime | None
    expires_at: datetime | None


_ALL_KEYS = select(*(api_keys.c[field.name] for field in fields(Key)))
VALID_KEYS = _ALL_KEYS.where(
    and_(api_keys.c.revoked_at.is_(None), or_(api_keys.c.expires_at.is_(None), api_keys.c.expires_at > Now()))
)
_BY_DIGEST = VALID_KEYS.where(api_keys.c.digest == bindparam("digest"))


def create_key(store: Store, name: str, owner: str | None = None) -> str:
    """Make a key and return its secret, which cannot be read again. The owner defaults to the name."""
    owner = name if owner is None else owner
    for label, text in (("name", name), ("owner", owner)):
        if not text.strip() or len(text) > _MAX_NAME or not text.isprintable():
            raise InputError(f"a key's {label} must be 1 to {_MAX_NAME} printable characters")
    with store.transaction() as connection:
        return _insert(connection, name, owner)


def check_key(store: Store, secret: str) -> Key | None:
    """The key with this secret, unless it is unknown, revoked or expired."""
    with store.connect() as connection:
        row = connection.execute(_BY_DIGEST, {"digest": digest(secret)}).first()
    return Key(*row) if row else None


def list_keys(store: Store) -> list[Key]:
    """Every key, revoked ones too, oldest first."""
    with store.connect() as connection:
        return [Key(*row) for row in connection.execute(_ALL_KEYS.order_by(api_keys.c.created_at))]


def rotate_key(store: Store, name_or_id: str, grace_seconds: float = 0) -> str:
    """Replace a key by one of the same name and owner. The old one works for `grace_seconds` more."""
    if not 0 <= grace_seconds <= _MAX_GRACE.total_seconds():
        raise InputError(f"the grace period must be between 0 and {_MAX_GRACE.days} days")
    with store.transaction() as connection:
        take_lock(connection, "tripfold keys")
        key = _only(name_or_id, [key for key in _named(connection, name_or_id) if key.expires_at is None])
        expiry = connection.execute(select(Now())).scalar_one() + timedelta(seconds=grace_seconds)
        connection.execute(update(api_keys).where(api_keys.c.id == key.id).values(expires_at=expiry))
        return _insert(connection, key.name, key.owner)


def revoke_key(store: Store, name_or_id: str) -> Key:
    """End a key and its sessions now. A name also covers the keys it replaced that are still in grace."""
    with store.transaction() as connection:
        named = _named(connection, name_or_id)
        key = _only(name_or_id, [key for key in named if key.expires_at is None] or named)
        ids = [other.id for other in named if other.owner == key.owner]
        connection.execute(update(api_keys).where(api_keys.c.id.in_(ids)).values(revoked_at=Now()))
        return Key(*connection.execute(_ALL_KEYS.where(api_keys.c.id == key.id)).one())


def _insert(connection: Connection, name: str, owner: str) -> str:
    secret = f"tf_{secrets.token_urlsafe(32)}"
    row = {"id": new_id(), "name": name, "owner": owner, "digest": digest(secret), "created_at": Now()}
    connection.execute(insert(api_keys).values(row))
    return secret


def _named(connection: Connection, name_or_id: str) -> list[Key]:
    keys = [Key(*row) for row in connection.execute(VALID_KEYS)]
    by_name = [key for key in keys if key.name == name_or_id]
    return by_name or [key for key in keys if len(name_or_id) >= 4 and key.id.startswith(name_or_id)]


def _only(name_or_id: str, keys: list[Key]) -> Key:
    if not keys:
        # The text is not repeated: it may be a secret, given by mistake.
        raise NotFound("no key in use has that name or id; see `tripfold keys list`")
    if len(keys) > 1:
        ids = ", ".join(key.id for key in keys)
        raise AmbiguousId(f"{name_or_id!r} matches more than one key; give one of their ids: {ids}")
    return keys[0]
