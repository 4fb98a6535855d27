import pytest
from sqlalchemy import select

from db import tables
from db.access import keys, sessions
from db.errors import AmbiguousId, NotFound
from tripfold.model.errors import InputError


def test_secrets_are_stored_only_as_hashes(store):
    secret = keys.create_key(store, "laptop", "acme")
    key = keys.check_key(store, secret)
    assert (key.name, key.owner) == ("laptop", "acme")
    issued = [secret, sessions.open_session(store, key.id), sessions.issue_sign_in(store, key.id)]
    with store.connect() as connection:
        stored = str([connection.execute(select(table)).all() for table in (tables.api_keys, tables.tokens)])
    assert not any(text[-20:] in stored for text in issued)
    assert [keys.check_key(store, wrong) for wrong in (secret[:-1], "", "\0\ud800")] == [None] * 3


@pytest.mark.parametrize("grace", [0, 60])
def test_rotation_keeps_the_owner_and_ends_the_old_key(store, grace):
    old = keys.create_key(store, "laptop", "acme")
    fresh = keys.rotate_key(store, "laptop", grace)
    assert keys.check_key(store, fresh).owner == "acme"
    assert bool(keys.check_key(store, old)) == bool(grace)
    assert keys.revoke_key(store, "laptop").revoked_at
    assert keys.check_key(store, old) is keys.check_key(store, fresh) is None
    assert len(keys.list_keys(store)) == 2


def test_a_name_must_be_usable_and_pick_one_key(store):
    for name in ("", " ", "a\nb", "x" * 101):
        with pytest.raises(InputError, match="printable"):
            keys.create_key(store, name)
    first, second = keys.create_key(store, "ci"), keys.create_key(store, "ci")
    with pytest.raises(AmbiguousId):
        keys.revoke_key(store, "ci")
    with pytest.raises(NotFound) as refusal:
        keys.revoke_key(store, first)
    assert first not in str(refusal.value)
    keys.revoke_key(store, keys.check_key(store, first).id[:8])
    assert (keys.check_key(store, first), keys.check_key(store, second).name) == (None, "ci")


def test_a_session_ends_by_time_by_signing_out_and_with_its_key(store):
    key = keys.check_key(store, keys.create_key(store, "alice"))
    kept, closed = sessions.open_session(store, key.id), sessions.open_session(store, key.id)
    expired = sessions.open_session(store, key.id, seconds=-1)
    sessions.close_session(store, closed)
    assert [sessions.find_session(store, token) for token in (kept, closed, expired)] == [key, None, None]
    keys.revoke_key(store, "alice")
    assert sessions.find_session(store, kept) is None


def test_a_sign_in_token_works_once_and_is_no_session(store):
    key = keys.check_key(store, keys.create_key(store, "alice"))
    token = sessions.issue_sign_in(store, key.id)
    assert sessions.find_session(store, token) is None
    assert sessions.redeem_sign_in(store, sessions.open_session(store, key.id)) is None
    assert sessions.redeem_sign_in(store, sessions.issue_sign_in(store, key.id, seconds=-1)) is None
    assert (sessions.redeem_sign_in(store, token), sessions.redeem_sign_in(store, token)) == (key, None)
