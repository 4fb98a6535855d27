"""The store that commands and the local service open, and the local API key."""

from pathlib import Path

from sqlalchemy import URL

from db.access import keys
from db.store import Store
from services.local.folder import DataFolder, read_text, write_private
from tripfold.settings import Settings

LOCAL_OWNER = "local"
SQLITE = "sqlite:///"


def database_url(settings: Settings) -> str:
    """TRIPFOLD_DATABASE_URL, or else SQLite in the data folder. It means the same in any working folder."""
    if settings.database_url is None:
        folder = DataFolder(settings)
        if not folder.database_file.exists():
            folder.create()
            folder.database_file.touch(0o600)
        return URL.create("sqlite", database=str(folder.database_file)).render_as_string()
    if settings.database_url.startswith(SQLITE) and not settings.database_url.startswith(SQLITE + "/"):
        here = URL.create("sqlite", database=str(Path.cwd())).render_as_string()
        return f"{here}/{settings.database_url.removeprefix(SQLITE)}"
    return settings.database_url


def ensure_local_key(store: Store, folder: DataFolder) -> None:
    """Replaces a key that is lost or revoked. Its owner stays the same, and so keeps the jobs."""
    if keys.check_key(store, read_text(folder.key_file)) is None:
        write_private(folder.key_file, keys.create_key(store, LOCAL_OWNER) + "\n")
    folder.key_file.chmod(0o600)
