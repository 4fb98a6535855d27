import re

import pytest

from tests.support.processes import ROOT
from tripfold.model.limits import Limits


@pytest.mark.slow
def test_the_python_examples_run(user, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("TRIPFOLD_URL", user.stack.url)
    monkeypatch.setenv("TRIPFOLD_API_KEY", user.key)
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)), {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("succeeded")


def test_the_manual_states_every_limit_with_its_default():
    manual = (ROOT / "docs/http.md").read_text()
    for name, default in Limits():
        assert f"| `TRIPFOLD_{name.upper()}` | {default:,.0f} " in manual
