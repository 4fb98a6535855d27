import pytest

from tripfold.solvers.routing import search


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(search, "ROUND_SECONDS", 0.06)
    monkeypatch.setattr(search, "PROOF_SECONDS", 0.08)
