"""Dashboard sessions and one-time sign-in tokens. Both are stored hashed, and end with their key."""

import secrets

from sqlalchemy import ColumnElement, and_, delete, insert

from db.access.keys import VALID_KEYS, Key
from db.columns import Clock
from db.ids import digest
from db.store import Store
from db.tables import api_keys, tokens


def open_session(store: Store, key_id: str, seconds: float = 12 * 3600) -> str:
    """Start a session and return the token for its cookie."""
    return _issue(store, "session", key_id, seconds)


def find_session(store: Store, token: str) -> Key | None:
    """The key behind a session that is still good."""
    with store.connect() as connection:
        row = connection.execute(VALID_KEYS.join(tokens).where(_valid("session", token))).first()
    return Key(*row) if row else None


def close_session(store: Store, token: str) -> None:
    """Sign out."""
    with store.transaction() as connection:
        connection.execute(delete(tokens).where(_valid("session", token)))


def issue_sign_in(store: Store, key_id: str, seconds: float = 120) -> str:
    """A token for a sign-in link."""
    return _issue(store, "sign_in", key_id, seconds)


def redeem_sign_in(store: Store, token: str) -> Key | None:
    """The key behind a sign-in token, the first time it is shown."""
    with store.transaction() as connection:
        key_id = connection.scalar(delete(tokens).where(_valid("sign_in", token)).returning(tokens.c.key_id))
        row = connection.execute(VALID_KEYS.where(api_keys.c.id == key_id)).first()
    return Key(*row) if row else None


def _issue(store: Store, kind: str, key_id: str, seconds: float) -> str:
    token = secrets.token_urlsafe(32)
    with store.transaction() as connection:
        connection.execute(delete(tokens).where(tokens.c.expires < Clock()))
        connection.execute(
            insert(tokens).values(digest=digest(token), kind=kind, key_id=key_id, expires=Clock() + seconds)
        )
    return token


def _valid(kind: str, token: str) -> ColumnElement[bool]:
    return and_(tokens.c.digest == digest(token), tokens.c.kind == kind, tokens.c.expires > Clock())
