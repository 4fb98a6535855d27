import json
import os
import secrets
import sys
import threading
from dataclasses import dataclass

import pytest

from services.cli import main
from tests.cli.samples import ORDERS


@dataclass
class Ended:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def tripfold(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder with orders.csv, and with no TRIPFOLD_ setting."""
    for name in [name for name in os.environ if name.startswith("TRIPFOLD_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("TRIPFOLD_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)  # The command sets its own.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(ORDERS)

    def run(*arguments, expect=0):
        monkeypatch.setattr(sys, "argv", ["tripfold", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        result = Ended(ended.value.code, *capsys.readouterr())
        assert result.code == expect, result
        return result

    return run


@pytest.fixture
def remote(sqlite_service, tripfold, monkeypatch):
    """The same, as a new owner of a running service."""
    monkeypatch.setenv("TRIPFOLD_URL", sqlite_service.url)
    monkeypatch.setenv("TRIPFOLD_API_KEY", sqlite_service.new_key(secrets.token_hex(4)))
    return tripfold
