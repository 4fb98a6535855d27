"""An owner's saved set-ups, by name."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Row, delete, func, insert, select

from db.columns import Now
from db.errors import NotFound
from db.ids import digest
from db.store import Store, take_lock
from db.tables import profiles
from tripfold.client.profiles import Profile
from tripfold.model.errors import InputError

MOST_PROFILES = 200  # of one owner. Their list has no pages.


def save_profile(store: Store, owner: str, name: str, settings: Mapping[str, Any]) -> Profile:
    """Store it whole, in place of any that has the name."""
    with store.transaction() as connection:
        take_lock(connection, f"tripfold profiles {digest(owner)}")
        connection.execute(delete(profiles).filter_by(owner=owner, name=name))
        others = connection.execute(select(func.count()).where(profiles.c.owner == owner)).scalar_one()
        if others >= MOST_PROFILES:
            raise InputError(f"you have the limit of {MOST_PROFILES} profiles; delete one first")
        row = {"owner": owner, "name": name, "settings": settings, "updated_at": Now()}
        return _profile(connection.execute(insert(profiles).values(row).returning(profiles)).one())


def get_profile(store: Store, owner: str, name: str) -> Profile:
    with store.connect() as connection:
        row = connection.execute(select(profiles).filter_by(owner=owner, name=name)).first()
    if row is None:
        raise _missing(name)
    return _profile(row)


def list_profiles(store: Store, owner: str) -> list[Profile]:
    """By name."""
    with store.connect() as connection:
        rows = connection.execute(select(profiles).filter_by(owner=owner)).all()
    return sorted(map(_profile, rows), key=lambda profile: (profile.name.casefold(), profile.name))


def delete_profile(store: Store, owner: str, name: str) -> None:
    """Jobs that were submitted with it have all that they need of it."""
    with store.transaction() as connection:
        if not connection.execute(delete(profiles).filter_by(owner=owner, name=name)).rowcount:
            raise _missing(name)


def _profile(row: Row[Any]) -> Profile:
    return Profile(name=row.name, updated_at=row.updated_at, **row.settings)


def _missing(name: str) -> NotFound:
    return NotFound(f"there is no profile {name[:100]!r}")
