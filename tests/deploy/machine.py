"""A user's shell: the installed command, a working folder and a data folder."""

import json
import os
import signal
import subprocess
from contextlib import suppress

import psutil

from tests.cli.samples import ORDERS, PROGRAM
from tests.support.processes import Process, is_alive, wait_for

QUICK_START = {"TRIPFOLD_PRELOAD": "fes", "TRIPFOLD_SLOTS": "1"}


class Machine:
    """As a context manager, it ends whatever its commands left running."""

    def __init__(self, folder, data="data", program=PROGRAM, **environment):
        self.folder, self.data, self.program = folder, folder / data, program
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("TRIPFOLD_")}
        inherited.pop("PYTHONPATH", None)
        self.env = inherited | QUICK_START | {"TRIPFOLD_DATA": str(self.data)} | environment
        self._started, self._seen = [], set()
        (folder / "orders.csv").write_text(ORDERS)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(psutil.Error, OSError, IndexError):
            self.family()
        kill(self._seen)
        for process in self._started:
            process.kill()

    def run(self, *arguments, expect=0):
        command = [self.program, *arguments]
        done = subprocess.run(command, cwd=self.folder, env=self.env, capture_output=True, text=True)
        assert done.returncode == expect, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)

    def start(self, *arguments):
        log = self.folder / f"command-{len(self._started)}.log"
        self._started.append(Process([self.program, *arguments], log, cwd=self.folder, env=self.env).start())
        return self._started[-1]

    def up(self):
        process = self.start("up", "--port", "0", "--workers", "1")
        process.wait_until(lambda: "tripfold is up" in process.output(), "the service")
        return process

    def supervisor(self):
        process = psutil.Process(int((self.data / "supervisor.lock").read_text().split()[0]))
        # An old id could by now be a stranger's.
        if process.environ().get("TRIPFOLD_DATA") != str(self.data):
            raise psutil.NoSuchProcess(process.pid)
        return process

    def family(self):
        """The supervisor and all its descendants."""
        supervisor = self.supervisor()
        family = [supervisor, *supervisor.children(recursive=True)]
        self._seen.update(family)
        return family

    def process(self, word):
        """The keeper whose command has that word, and the process that it keeps; None while it is down."""
        for keeper in self.supervisor().children():
            with suppress(psutil.NoSuchProcess, IndexError):
                if any(part.endswith(word) for part in keeper.cmdline()):
                    return keeper, keeper.children()[0]
        return None


def kill(processes):
    """All at once: none gets to see another die."""
    for how in (signal.SIGSTOP, signal.SIGKILL):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(how)


def wait_until_gone(processes):
    wait_for(lambda: not any(map(is_alive, processes)), "every process to end")
