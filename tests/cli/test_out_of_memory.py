"""A lack of memory, in any of its guises, is one line."""

import errno
import resource
import subprocess
import sys

import pytest

from services.cli import inputs, out_of_memory
from tests.cli.samples import FES, PROGRAM, VAN

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")


def wrapped(error):
    outer = OSError("Could not find/load shared object file")
    outer.__context__ = error
    return outer


@linux
@pytest.mark.parametrize(
    "megabytes",
    [30, 70, 220, pytest.param(700, marks=pytest.mark.slow)],
    ids=["the command itself", "numpy", "the compiler", "the problem"],
)
def test_whatever_does_not_fit_it_is_one_line(tmp_path, megabytes):
    (orders := tmp_path / "orders.csv").write_text("id,size,weight,time,qty\nA,1,1,1,45000000\n")
    ended = subprocess.run(
        [PROGRAM, "solve", orders, *VAN, *FES],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2),
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stdout) == (1, "")
    assert "Traceback" not in ended.stderr
    assert ended.stderr.splitlines()[-1].startswith("Error: out of memory")
    assert f"may use {megabytes} MB" in ended.stderr


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        wrapped(OSError("libllvmlite.so: failed to map segment from shared object")),
    ],
)
def test_every_command_says_so(tripfold, monkeypatch, error):
    def fail(*_, **__):
        raise error

    said = []
    monkeypatch.setattr(inputs, "read", fail)
    monkeypatch.setattr(out_of_memory, "complain", said.append)
    assert tripfold("check", "orders.csv", *VAN, expect=1).err == ""
    assert len(said) == 1 and said[0].startswith("out of memory")


def test_other_errors_are_not_blamed_on_memory():
    errors = [ValueError("out of memory"), OSError(errno.ENOENT, "No such file", "out of memory.csv")]
    assert [out_of_memory.explain(error) for error in errors] == [None, None]


def test_a_thread_that_runs_out_ends_the_command():
    script = (
        "import threading; from services.cli import out_of_memory; out_of_memory.watch_threads();"
        "threading.Thread(target=bytearray, args=(2**62,)).start(); threading.Event().wait()"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 1
    assert ended.stderr.startswith("Error: out of memory") and ended.stderr.count("\n") == 1
