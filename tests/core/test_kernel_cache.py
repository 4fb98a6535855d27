import os
import subprocess
import sys

KERNEL = """
from tripfold.solvers.core.jit import leaf

@leaf
def answer():
    return {}
"""


def test_a_kernel_is_compiled_again_for_new_source_but_not_for_a_new_date_or_place(tmp_path):
    def run(place, answer, date):
        """What the kernel returns, and whether it had to be compiled."""
        (source := tmp_path / place / "tiny.py").parent.mkdir()
        source.write_text(KERNEL.format(answer))
        os.utime(source, (date, date))
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
        command = [sys.executable, "-c", "import tiny; print(tiny.answer())"]
        out = subprocess.run(command, cwd=source.parent, env=env, capture_output=True, text=True, check=True)
        return int(out.stdout.splitlines()[-1]), "data saved" in out.stdout

    assert run("clone", 1, 10**9) == (1, True)
    assert run("install", 1, 10**9 + 60) == (1, False)
    assert run("upgrade", 2, 10**9) == (2, True)
